#include "plan.h"

/* Best first */
static const enum codec by_quality[CODEC_COUNT] = {
	CODEC_EVS,  CODEC_AMR_WB, CODEC_PCM,   CODEC_PCMU,
	CODEC_PCMA, CODEC_ACELP,  CODEC_AMBE2, CODEC_IMBE,
};

/* A set of codecs has a bit for each, the highest for the best: so the greater set sounds better.
 */
static unsigned bit_of(size_t rank)
{
	return 1U << (CODEC_COUNT - 1 - rank);
}

static enum codec best_within(unsigned set, const struct listener *listener)
{
	for (size_t rank = 0; rank < CODEC_COUNT; rank++)
		if (set & bit_of(rank) && codec_list_has(&listener->codecs, by_quality[rank]))
			return by_quality[rank];
	return CODEC_NONE;
}

/* What the listeners take and we can make from the spoken codec. */
static unsigned producible(struct coders *coders, enum codec spoken,
			   const struct listener *listeners, size_t count)
{
	unsigned set = 0;
	struct diag ignored;

	for (size_t rank = 0; rank < CODEC_COUNT; rank++)
		for (size_t i = 0; i < count && !(set & bit_of(rank)); i++)
			if (listeners[i].gets == CODEC_NONE &&
			    best_within(bit_of(rank), &listeners[i]) != CODEC_NONE &&
			    coders_check(coders, by_quality[rank], ENCODE, &ignored) == 0)
				set |= bit_of(rank);
	return set && coders_check(coders, spoken, DECODE, &ignored) == 0 ? set : 0;
}

static bool serves_as_many(unsigned subset, unsigned set, const struct listener *listeners,
			   size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (listeners[i].gets == CODEC_NONE &&
		    best_within(subset, &listeners[i]) == CODEC_NONE &&
		    best_within(set, &listeners[i]) != CODEC_NONE)
			return false;
	return true;
}

const char *plan_codecs(struct coders *coders, enum codec spoken, bool encrypted,
			struct listener *listeners, size_t count)
{
	bool all_served = true;

	for (size_t i = 0; i < count; i++)
		listeners[i].gets =
			codec_list_has(&listeners[i].codecs, spoken) ? spoken : CODEC_NONE;
	if (encrypted)
		return "encrypted";

	unsigned set = producible(coders, spoken, listeners, count), chosen = set;

	for (unsigned subset = set; subset > 0; subset = (subset - 1) & set)
		if (__builtin_popcount(subset) < __builtin_popcount(chosen) &&
		    serves_as_many(subset, set, listeners, count))
			chosen = subset;
	for (size_t i = 0; i < count; i++) {
		if (listeners[i].gets == CODEC_NONE)
			listeners[i].gets = best_within(chosen, &listeners[i]);
		all_served &= listeners[i].gets != CODEC_NONE;
	}
	if (!all_served)
		return "no_transcoder";
	if (chosen == 0)
		return "common_codec";
	return chosen == set ? "everyone_included" : "fewest_conversions";
}

unsigned plan_amr_wb_modes(const struct listener *listeners, size_t count)
{
	unsigned allowed = ~0U;

	for (size_t i = 0; i < count; i++)
		if (listeners[i].gets == CODEC_AMR_WB && listeners[i].codecs.amr_wb_modes)
			allowed &= listeners[i].codecs.amr_wb_modes;
	return allowed;
}

int plan_amr_wb_mode(int wanted, unsigned allowed)
{
	for (int mode = wanted; mode >= 0; mode--)
		if (allowed >> mode & 1)
			return mode;
	return allowed ? __builtin_ctz(allowed) : 0;
}
