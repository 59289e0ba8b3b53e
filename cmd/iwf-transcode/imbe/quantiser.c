/*
 * Between fields and model. The log amplitudes, less their prediction from the last frame, are cut
 * into six blocks and transformed; the blocks' means are transformed once more, as the gain vector.
 */
#include "quantiser.h"

#include <threads.h>

#include "tables.h"

#define BLOCKS 6
#define MAX_BLOCK 10
#define FIRST_GAIN_FIELD 3
#define FIRST_SHAPE_FIELD 8

const struct imbe_model imbe_initial_model = { .w0 = 0.02985F * PI_F, .harmonics = 30 };

/* A field's step is that of its width, times the spread of the coefficient that it carries. */
static const float step_by_width[] = {
	0, 1.2F, 0.85F, 0.65F, 0.40F, 0.28F, 0.15F, 0.08F, 0.04F, 0.02F, 0.01F,
};
static const float gain_spread[BLOCKS] = { 0, 0.310F, 0.201F, 0.168F, 0.145F, 0.132F };
static const float shape_spread[MAX_BLOCK] = {
	0, 0.307F, 0.241F, 0.207F, 0.190F, 0.179F, 0.173F, 0.165F, 0.170F, 0.170F,
};

static float cosines[MAX_BLOCK + 1][MAX_BLOCK][MAX_BLOCK]; /* by length, coefficient, sample */

static void build_cosines(void)
{
	for (int length = 1; length <= MAX_BLOCK; length++)
		for (int k = 0; k < length; k++)
			for (int j = 0; j < length; j++)
				cosines[length][k][j] = (float)cos(M_PI * k * (j + 0.5) / length);
}

static void prepare(void)
{
	static once_flag built = ONCE_FLAG_INIT;

	call_once(&built, build_cosines);
}

static void transform(const float *samples, int length, float *coefficients)
{
	for (int k = 0; k < length; k++) {
		float sum = 0;

		for (int j = 0; j < length; j++)
			sum += samples[j] * cosines[length][k][j];
		coefficients[k] = sum / (float)length;
	}
}

static void transform_back(const float *coefficients, int length, float *samples)
{
	for (int j = 0; j < length; j++) {
		float sum = 0;

		for (int k = 1; k < length; k++)
			sum += coefficients[k] * cosines[length][k][j];
		samples[j] = coefficients[0] + 2 * sum;
	}
}

static int block_length(int harmonics, int block)
{
	return (harmonics + block) / BLOCKS;
}

/* The last frame's shape, stretched to this many harmonics, weakened, and without its mean. */
static void predict(const struct imbe_model *last, int harmonics, float prediction[HARMONIC_SLOTS])
{
	float weight = CLAMP(0.03F * (float)harmonics - 0.05F, 0.4F, 0.7F);
	float stretch = (float)last->harmonics / (float)harmonics;
	float sum = 0;

	for (int l = 1; l <= harmonics; l++) {
		int below = l * last->harmonics / harmonics;
		float beyond = (float)l * stretch - (float)below;
		float lower = below ? last->log2_amplitude[below] : 0;
		float upper = last->log2_amplitude[MIN(below + 1, last->harmonics)];

		prediction[l] = lower + beyond * (upper - lower);
		sum += prediction[l];
	}
	for (int l = 1; l <= harmonics; l++)
		prediction[l] = weight * (prediction[l] - sum / (float)harmonics);
}

static float value_of(const struct imbe_fields *fields, int harmonics, int field, float spread)
{
	int width = imbe_field_width(harmonics, field);
	float middle = (float)(1 << width) / 2 - 0.5F;

	return step_by_width[width] * spread * ((float)fields->b[field] - middle);
}

static void set_value(struct imbe_fields *fields, int harmonics, int field, float spread,
		      float value)
{
	int width = imbe_field_width(harmonics, field);
	float levels = (float)(1 << width);
	float index = width ? floorf(value / (step_by_width[width] * spread)) + levels / 2 : 0;

	fields->b[field] = (uint16_t)CLAMP(index, 0, levels - 1);
}

void imbe_dequantise(const struct imbe_fields *fields, struct imbe_model *model)
{
	int harmonics = imbe_harmonics(fields->b[0]);
	float prediction[HARMONIC_SLOTS] = { 0 }, residual[HARMONIC_SLOTS] = { 0 };
	float gains[BLOCKS] = { imbe_gain_levels[fields->b[2]] }, means[BLOCKS];

	prepare();
	for (int k = 1; k < BLOCKS; k++)
		gains[k] = value_of(fields, harmonics, FIRST_GAIN_FIELD + k - 1, gain_spread[k]);
	transform_back(gains, BLOCKS, means);

	for (int block = 0, field = FIRST_SHAPE_FIELD, l = 1; block < BLOCKS; block++) {
		int length = block_length(harmonics, block);
		float coefficients[MAX_BLOCK] = { means[block] };

		for (int k = 1; k < length; k++)
			coefficients[k] = value_of(fields, harmonics, field++, shape_spread[k]);
		transform_back(coefficients, length, &residual[l]);
		l += length;
	}

	predict(model, harmonics, prediction);
	*model = (struct imbe_model){
		.w0 = 4 * PI_F / ((float)fields->b[0] + 39.5F),
		.harmonics = harmonics,
	};
	for (int l = 1; l <= harmonics; l++) {
		model->log2_amplitude[l] = residual[l] + prediction[l];
		model->voiced[l] = fields->b[1] >> (imbe_band_of(harmonics) - imbe_band_of(l)) & 1;
	}
}

static uint16_t nearest_gain(float gain)
{
	uint16_t level = 0;

	while (level < GAIN_LEVELS - 1 &&
	       gain > (imbe_gain_levels[level] + imbe_gain_levels[level + 1]) / 2)
		level++;
	return level;
}

void imbe_quantise(const struct imbe_model *wanted, const struct imbe_model *last,
		   struct imbe_fields *fields)
{
	int harmonics = wanted->harmonics;
	float residual[HARMONIC_SLOTS] = { 0 }, means[BLOCKS], gains[BLOCKS];

	prepare();
	predict(last, harmonics, residual);
	fields->b[1] = 0;
	for (int l = 1; l <= harmonics; l++) {
		residual[l] = wanted->log2_amplitude[l] - residual[l];
		fields->b[1] |= (uint16_t)(wanted->voiced[l]
					   << (imbe_band_of(harmonics) - imbe_band_of(l)));
	}

	for (int block = 0, field = FIRST_SHAPE_FIELD, l = 1; block < BLOCKS; block++) {
		int length = block_length(harmonics, block);
		float coefficients[MAX_BLOCK] = { 0 };

		transform(&residual[l], length, coefficients);
		means[block] = coefficients[0];
		for (int k = 1; k < length; k++)
			set_value(fields, harmonics, field++, shape_spread[k], coefficients[k]);
		l += length;
	}

	transform(means, BLOCKS, gains);
	fields->b[2] = nearest_gain(gains[0]);
	for (int k = 1; k < BLOCKS; k++)
		set_value(fields, harmonics, FIRST_GAIN_FIELD + k - 1, gain_spread[k], gains[k]);
}
