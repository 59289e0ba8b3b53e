/* The first estimate of the pitch period, tracked over the last two frames and the next one. */
#ifndef IWF_IMBE_PITCH_H
#define IWF_IMBE_PITCH_H

#include "model.h"

#define PITCH_CANDIDATES 203 /* periods of 21 to 122 samples, in halves */
#define PITCH_REACH 160	     /* the samples needed on either side of a frame's centre */

struct pitch_tracker {
	float error[PITCH_CANDIDATES]; /* of the frame to be decided: 0 periodic, 1 noise */
	int last_choice;
	float last_errors[2];
};

struct pitch {
	float period;
	float error;
};

void pitch_tracker_init(struct pitch_tracker *tracker);

/* Takes the centre of the next frame, and decides on the one before it. */
struct pitch pitch_track(struct pitch_tracker *tracker, const float *next_centre);

#endif
