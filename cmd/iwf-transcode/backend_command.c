/*
 * A back end that is a shell command, run once for each stream. It reads one frame of a fixed size
 * and writes one, in turn, and must flush each. Samples are 16-bit little-endian.
 */
#include "backend_command.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "cli/child.h"

struct command_coder {
	struct coder coder;
	const struct backend *backend;
	const char *command;
	struct child child;
};

static int fail(const struct command_coder *command, const char *what, struct diag *diag)
{
	return diag_set(diag, -EIO, "the %s back end \"%s\" %s",
			codec_names[command->backend->codec], command->command, what);
}

static bool becomes_ready(const struct command_coder *command, int fd, short events)
{
	int timeout_ms = (int)(command->backend->config.timeout / MILLISECONDS(1));

	return poll(&(struct pollfd){ .fd = fd, .events = events }, 1, timeout_ms) > 0;
}

static int exchange(const struct command_coder *command, const uint8_t *request,
		    size_t request_size, uint8_t *reply, size_t reply_size, struct diag *diag)
{
	while (request_size > 0 || reply_size > 0) {
		bool sending = request_size > 0;
		int fd = sending ? command->child.input : command->child.output;

		if (!becomes_ready(command, fd, sending ? POLLOUT : POLLIN))
			return fail(
				command,
				"did not answer in time; it must write and flush one frame for each that it reads",
				diag);

		ssize_t moved =
			sending ? write(fd, request, request_size) : read(fd, reply, reply_size);

		if (moved <= 0)
			return fail(command, "has ended", diag);
		if (sending) {
			request += moved;
			request_size -= (size_t)moved;
		} else {
			reply += moved;
			reply_size -= (size_t)moved;
		}
	}
	return 0;
}

static size_t frame_size(const struct backend *backend)
{
	return backend->config.frame_bytes ? (size_t)backend->config.frame_bytes
					   : codec_frame_size(backend->codec);
}

/* The protocol has no way to say that a frame was lost, so silence stands for it. */
static int decode(struct coder *coder, const struct frame *frame, struct pcm *pcm,
		  struct diag *diag)
{
	const struct command_coder *command = (const struct command_coder *)coder;
	uint8_t bytes[CODEC_MAX_FRAME] = { 0 };

	if (frame && frame->length != frame_size(command->backend))
		return fail(command, "cannot take a frame of this size; see its \"frame_bytes\"",
			    diag);
	if (frame && exchange(command, frame->data, frame->length, bytes, 2 * coder->frame_samples,
			      diag) < 0)
		return -EIO;
	pcm_from_bytes(pcm->samples, bytes, coder->frame_samples);
	backend_finish_pcm(command->backend, coder, pcm);
	return 0;
}

static int encode(struct coder *coder, const int16_t *samples, struct frame *frame,
		  struct diag *diag)
{
	const struct command_coder *command = (const struct command_coder *)coder;
	uint8_t bytes[CODEC_MAX_FRAME];

	pcm_to_bytes(bytes, samples, coder->frame_samples);
	frame->length = frame_size(command->backend);
	return exchange(command, bytes, 2 * coder->frame_samples, frame->data, frame->length, diag);
}

/* Every frame has been answered, or will never be, so there is nothing to wait for. */
static void close_command(struct coder *coder)
{
	struct command_coder *command = (struct command_coder *)coder;

	child_signal(&command->child, SIGKILL);
	child_wait(&command->child, NULL);
	free(command);
}

int command_open(struct coder **result, const struct backend *backend, enum direction direction,
		 struct diag *diag)
{
	static const struct coder_ops ops = { decode, encode, close_command };
	struct command_coder *command = xalloc(sizeof(*command));

	command->coder = backend_coder(backend, &ops);
	command->backend = backend;
	command->command = backend->config.commands[direction];
	if (child_start(&command->child,
			(const char *[]){ "/bin/sh", "-c", command->command, NULL }, diag) < 0) {
		free(command);
		return -EIO;
	}
	*result = &command->coder;
	return 0;
}
