/* The channel code: 88 bits to the 144 that go on the air, and back with errors corrected. */
#include "channel.h"

#include <threads.h>

#include "model.h"

#define WORDS 8
#define GOLAY_WORDS 4
#define GOLAY_POLYNOMIAL 0xc75U

static const int data_bits[WORDS] = { 12, 12, 12, 12, 11, 11, 11, 7 };
static const int parity_bits[WORDS] = { 11, 11, 11, 11, 4, 4, 4, 0 };

/* Both codes are perfect: each syndrome has exactly one error that it stands for. */
static uint32_t golay_errors[1 << 11];
static uint32_t hamming_errors[1 << 4];

static uint32_t golay_parity(uint32_t data)
{
	uint32_t remainder = data << 11;

	for (int bit = 11; bit >= 0; bit--)
		if (remainder >> (bit + 11) & 1)
			remainder ^= GOLAY_POLYNOMIAL << bit;
	return remainder;
}

static uint32_t hamming_parity(uint32_t data)
{
	static const uint8_t by_bit[11] = { 0x3, 0x5, 0x6, 0x7, 0x9, 0xa, 0xb, 0xc, 0xd, 0xe, 0xf };
	uint32_t parity = 0;

	for (int bit = 0; bit < 11; bit++)
		parity ^= (data >> bit & 1) * by_bit[bit];
	return parity;
}

static uint32_t protect(int word, uint32_t data)
{
	if (parity_bits[word] == 0)
		return data;
	return data << parity_bits[word] |
	       (word < GOLAY_WORDS ? golay_parity : hamming_parity)(data);
}

static uint32_t syndrome(int word, uint32_t received)
{
	return received ^ protect(word, received >> parity_bits[word]);
}

static void build_error_tables(void)
{
	for (int a = 0; a < 23; a++) {
		for (int b = a; b < 23; b++) {
			for (int c = b; c < 23; c++) {
				uint32_t error = 1U << a | 1U << b | 1U << c;

				golay_errors[syndrome(0, error)] = error;
			}
		}
	}
	for (int bit = 0; bit < 15; bit++)
		hamming_errors[syndrome(GOLAY_WORDS, 1U << bit)] = 1U << bit;
}

/* The middle six words are masked with a sequence that the first word seeds. */
static uint32_t next_mask(int word, uint32_t *state)
{
	uint32_t mask = 0;

	if (word == 0 || word == WORDS - 1)
		return 0;
	for (int bit = 0; bit < data_bits[word] + parity_bits[word]; bit++) {
		*state = (173 * *state + 13849) & 0xffff;
		mask = mask << 1 | *state >> 15;
	}
	return mask;
}

/* Where the bit at this place of the code words is sent. */
static int interleaved(int place)
{
	int row = place % 24;

	return 6 * row + (place / 24 ^ row % 2);
}

static int in_order(int place)
{
	return place;
}

static uint32_t get_bits(const uint8_t *bytes, int (*position)(int), int *place, int count)
{
	uint32_t value = 0;

	while (count-- > 0) {
		int at = position((*place)++);

		value = value << 1 | (bytes[at / 8] >> (7 - at % 8) & 1);
	}
	return value;
}

static void put_bits(uint8_t *bytes, int (*position)(int), int *place, int count, uint32_t value)
{
	while (count-- > 0) {
		int at = position((*place)++);

		bytes[at / 8] |= (uint8_t)((value >> count & 1) << (7 - at % 8));
	}
}

void imbe_channel_encode(const uint8_t frame[IMBE_BYTES], uint8_t coded[IMBE_CODED_BYTES])
{
	uint32_t mask_state = 0;

	memset(coded, 0, IMBE_CODED_BYTES);
	for (int word = 0, from = 0, to = 0; word < WORDS; word++) {
		uint32_t data = get_bits(frame, in_order, &from, data_bits[word]);

		put_bits(coded, interleaved, &to, data_bits[word] + parity_bits[word],
			 protect(word, data) ^ next_mask(word, &mask_state));
		if (word == 0)
			mask_state = 16 * data;
	}
}

void imbe_channel_decode(const uint8_t coded[IMBE_CODED_BYTES], uint8_t frame[IMBE_BYTES],
			 struct imbe_errors *errors)
{
	static once_flag built = ONCE_FLAG_INIT;
	uint32_t mask_state = 0;

	call_once(&built, build_error_tables);
	memset(frame, 0, IMBE_BYTES);
	*errors = (struct imbe_errors){ 0 };
	for (int word = 0, from = 0, to = 0; word < WORDS; word++) {
		uint32_t received =
			get_bits(coded, interleaved, &from, data_bits[word] + parity_bits[word]) ^
			next_mask(word, &mask_state);

		if (parity_bits[word]) {
			uint32_t error =
				(word < GOLAY_WORDS ? golay_errors
						    : hamming_errors)[syndrome(word, received)];

			errors->in_word[word] = __builtin_popcount(error);
			errors->total += errors->in_word[word];
			received ^= error;
		}
		put_bits(frame, in_order, &to, data_bits[word], received >> parity_bits[word]);
		if (word == 0)
			mask_state = 16 * (received >> parity_bits[word]);
	}
}
