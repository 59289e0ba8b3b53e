/*
 * The end of a child is its exit, and not the end of its output: a program may close that and go on
 * reading, and what it started may hold it open after it has gone.
 */
#include "io/process.h"

#include <unistd.h>

void process_flush(struct process *process)
{
	struct buf *unsent = &process->unsent;

	if (!process_is_watched(process) || process->child.input < 0)
		return;

	ssize_t written =
		unsent->length ? write(process->child.input, unsent->data, unsent->length) : 0;

	if (written < 0 && errno != EAGAIN) {
		process->handlers->ended(process->owner);
		return;
	}
	buf_drop_front(unsent, (size_t)MAX(written, 0));
	process->written += (uint64_t)MAX(written, 0);
	watch_change(&process->input, unsent->length ? EPOLLOUT : 0);
	if (process->is_last && !unsent->length)
		child_close_input(&process->child);
}

static void writable(void *process, uint32_t events)
{
	process_flush(process);
}

static void readable(void *owner, uint32_t events)
{
	struct process *process = owner;

	process->handlers->readable(process->owner);
}

void process_watch(struct process *process, struct io *io, const struct process_handlers *handlers,
		   void *owner)
{
	process->io = io;
	process->handlers = handlers;
	process->owner = owner;
	watch_start(&process->input, &io->loop, process->child.input, 0, writable, process);
	watch_start(&process->output, &io->loop, process->child.output, EPOLLIN, readable, process);
	queue_push(&io->processes, process);
}

void process_unwatch(struct process *process)
{
	if (!process_is_watched(process))
		return;
	watch_stop(&process->input);
	watch_stop(&process->output);
	queue_remove(&process->io->processes, process);
	process->io = NULL;
}

void processes_check(struct io *io)
{
	for (size_t i = io->processes.count; i-- > 0;) {
		struct process *process = queue_at(&io->processes, i);

		if (process && child_has_ended(&process->child))
			process->handlers->ended(process->owner);
	}
}
