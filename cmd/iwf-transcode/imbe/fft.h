/* The discrete Fourier transform that analysis and synthesis share. */
#ifndef IWF_IMBE_FFT_H
#define IWF_IMBE_FFT_H

#include "model.h"

/* The DFT, in place and unscaled. With the two arrays swapped it is the inverse. */
void imbe_fft(float re[DFT_SIZE], float im[DFT_SIZE]);

/* cos(2 pi step / DFT_SIZE), for any step */
const float *imbe_cosines(void);

#endif
