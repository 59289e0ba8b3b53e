#include "pitch.h"

#include "tables.h"

#define WINDOW_HALF 150
#define WINDOW_LENGTH (2 * WINDOW_HALF + 1)
#define PADDED_LENGTH 304 /* the window, and below the lags, in whole vectors */
#define LAGS 152
#define FILTER_HALF 10
#define SHORTEST 42 /* half samples */

static const float low_pass[FILTER_HALF + 1] = {
	0.351338F, 0.278990F, 0.118754F, -0.015116F, -0.055990F, -0.026955F,
	0.008800F, 0.016601F, 0.005666F, -0.002831F, -0.002898F,
};

static float period_of(int candidate)
{
	return (float)(candidate + SHORTEST) / 2;
}

void pitch_tracker_init(struct pitch_tracker *tracker)
{
	*tracker = (struct pitch_tracker){ .last_choice = 2 * 100 - SHORTEST };
	for (int i = 0; i < PITCH_CANDIDATES; i++)
		tracker->error[i] = 1;
}

static void filter(const float *centre, float filtered[restrict PADDED_LENGTH])
{
	float span[PADDED_LENGTH + 2 * FILTER_HALF] = { 0 };

	memcpy(span, centre - PITCH_REACH, (2 * PITCH_REACH + 1) * sizeof(float));
	for (int tap = 0; tap <= 2 * FILTER_HALF; tap++) {
		float weight = low_pass[abs(tap - FILTER_HALF)];

		for (int n = 0; n < PADDED_LENGTH; n++)
			filtered[n] += weight * span[n + tap];
	}
}

/* Summed lag by lag, rather than as one dot product each, so that it vectorises as it stands. */
static void autocorrelate(const float *restrict signal, float correlation[restrict LAGS])
{
	for (int n = 0; n < PADDED_LENGTH; n += 2)
		for (int lag = 0; lag < LAGS; lag++)
			correlation[lag] +=
				signal[n] * signal[n + lag] + signal[n + 1] * signal[n + 1 + lag];
}

static void measure(const float *centre, float error[PITCH_CANDIDATES])
{
	float filtered[PADDED_LENGTH] = { 0 }, weighted[PADDED_LENGTH + LAGS] = { 0 };
	float correlation[LAGS] = { 0 };
	float energy = 0, window_power = 0;

	filter(centre, filtered);
	for (int n = 0; n < WINDOW_LENGTH; n++) {
		float window = imbe_pitch_window[abs(n - WINDOW_HALF)];

		weighted[n] = filtered[n] * window * window;
		energy += weighted[n] * filtered[n];
		window_power += window * window * window * window;
	}
	autocorrelate(weighted, correlation);

	for (int i = 0; i < PITCH_CANDIDATES; i++) {
		float period = period_of(i), periodic = correlation[0];

		for (int halves = i + SHORTEST; halves <= 2 * WINDOW_HALF; halves += i + SHORTEST)
			periodic += correlation[halves / 2] + correlation[(halves + 1) / 2];

		float value = energy > 1e-6F ? (energy - period * periodic) /
						       (energy * (1 - period * window_power))
					     : 1;

		error[i] = CLAMP(value, 0, 1);
	}
}

/* The candidate that fits best within a fifth of this one's period. */
static int best_near(const float error[PITCH_CANDIDATES], int candidate)
{
	int halves = candidate + SHORTEST;
	int best = MAX((4 * halves + 4) / 5 - SHORTEST, 0);
	int last = MIN(6 * halves / 5 - SHORTEST, PITCH_CANDIDATES - 1);

	for (int i = best + 1; i <= last; i++)
		if (error[i] < error[best])
			best = i;
	return best;
}

/* Weighted to compare with the cost over three frames that looking back gives. */
static float forward_cost(const float *now, const float *next, int candidate)
{
	return 1.5F * (now[candidate] + next[best_near(next, candidate)]);
}

/* Any multiple of the true period fits too, so the shortest that fits nearly as well wins. */
static int look_ahead(const float *now, const float *next)
{
	float least = INFINITY;
	int best = 0;

	for (int i = 0; i < PITCH_CANDIDATES; i++) {
		float cost = 1.5F * now[i] < least ? forward_cost(now, next, i) : least;

		if (cost < least) {
			least = cost;
			best = i;
		}
	}
	for (int divisor = (best + SHORTEST) / SHORTEST; divisor >= 2; divisor--) {
		int candidate = (best + SHORTEST + divisor / 2) / divisor - SHORTEST;
		float cost = forward_cost(now, next, candidate);

		if (cost <= 0.05F || (cost <= 0.4F && cost <= 3.5F * least) ||
		    (cost <= 0.85F && cost <= 1.7F * least))
			return candidate;
	}
	return best;
}

struct pitch pitch_track(struct pitch_tracker *tracker, const float *next_centre)
{
	const float *now = tracker->error;
	float next[PITCH_CANDIDATES];

	measure(next_centre, next);

	int choice = best_near(now, tracker->last_choice);
	float backward_cost = now[choice] + tracker->last_errors[0] + tracker->last_errors[1];

	if (backward_cost > 0.48F) {
		int ahead = look_ahead(now, next);

		if (forward_cost(now, next, ahead) < backward_cost)
			choice = ahead;
	}

	struct pitch pitch = { period_of(choice), now[choice] };

	tracker->last_choice = choice;
	tracker->last_errors[1] = tracker->last_errors[0];
	tracker->last_errors[0] = pitch.error;
	memcpy(tracker->error, next, sizeof(next));
	return pitch;
}
