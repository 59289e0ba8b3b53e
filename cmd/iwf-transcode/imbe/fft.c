/* A 256-point FFT, as two passes of sixteen 16-point transforms side by side, which vectorises. */
#include "fft.h"

#include <threads.h>

#define SIDE 16

static float cosines[DFT_SIZE];
static float twiddle_re[SIDE][SIDE], twiddle_im[SIDE][SIDE];

static const int bit_reversed[SIDE] = { 0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15 };

static float minus_sine(int step)
{
	return cosines[(step + DFT_SIZE / 4) % DFT_SIZE];
}

static void build_tables(void)
{
	for (int step = 0; step < DFT_SIZE; step++)
		cosines[step] = (float)cos(2 * M_PI * step / DFT_SIZE);
	for (int row = 0; row < SIDE; row++) {
		for (int column = 0; column < SIDE; column++) {
			twiddle_re[row][column] = cosines[bit_reversed[row] * column];
			twiddle_im[row][column] = minus_sine(bit_reversed[row] * column);
		}
	}
}

const float *imbe_cosines(void)
{
	static once_flag built = ONCE_FLAG_INIT;

	call_once(&built, build_tables);
	return cosines;
}

static void butterflies(float *restrict a_re, float *restrict a_im, float *restrict b_re,
			float *restrict b_im, int step)
{
	float w_re = cosines[step], w_im = minus_sine(step);

	for (int i = 0; i < SIDE; i++) {
		float d_re = a_re[i] - b_re[i], d_im = a_im[i] - b_im[i];

		a_re[i] += b_re[i];
		a_im[i] += b_im[i];
		b_re[i] = d_re * w_re - d_im * w_im;
		b_im[i] = d_re * w_im + d_im * w_re;
	}
}

/* Transforms each column of the square, and leaves the rows in bit-reversed order. */
static void transform_columns(float *re, float *im)
{
	for (size_t span = SIDE / 2; span > 0; span /= 2) {
		for (size_t row = 0; row < SIDE; row++) {
			size_t a = row * SIDE, b = (row + span) * SIDE;

			if (!(row & span))
				butterflies(re + a, im + a, re + b, im + b,
					    (int)(row % span * (DFT_SIZE / 2) / span));
		}
	}
}

void imbe_fft(float re[DFT_SIZE], float im[DFT_SIZE])
{
	float turned_re[DFT_SIZE], turned_im[DFT_SIZE];

	imbe_cosines();
	transform_columns(re, im);
	for (int row = 0; row < SIDE; row++) {
		for (int column = 0; column < SIDE; column++) {
			int from = row * SIDE + column, to = column * SIDE + bit_reversed[row];

			turned_re[to] = re[from] * twiddle_re[row][column] -
					im[from] * twiddle_im[row][column];
			turned_im[to] = re[from] * twiddle_im[row][column] +
					im[from] * twiddle_re[row][column];
		}
	}
	transform_columns(turned_re, turned_im);
	for (size_t row = 0; row < SIDE; row++) {
		size_t to = (size_t)bit_reversed[row] * SIDE;

		memcpy(re + to, turned_re + row * SIDE, SIDE * sizeof(float));
		memcpy(im + to, turned_im + row * SIDE, SIDE * sizeof(float));
	}
}
