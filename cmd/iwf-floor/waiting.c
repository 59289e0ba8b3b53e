/* The queue for the floor (TS 24.380 6.3.5.4.4; TR 23.782 6.9.1.4 for the time stamps). */
#include "waiting.h"

#include "participant.h"

bool is_queued(const struct participant *participant)
{
	const struct queue *queue = &participant->server->queue;

	return queue_find(queue, participant) < queue->count;
}

static bool goes_before(const struct participant *a, const struct participant *b)
{
	if (a->talker.level != b->talker.level)
		return a->talker.level > b->talker.level;
	if (a->talker.priority != b->talker.priority)
		return a->talker.priority > b->talker.priority;
	return a->stamp < b->stamp;
}

void enqueue(struct participant *participant)
{
	struct queue *queue = &participant->server->queue;
	size_t place = 0;

	queue_remove(queue, participant);
	while (place < queue->count && !goes_before(participant, queue_at(queue, place)))
		place++;
	queue_insert(queue, place, participant);
}

void dequeue(struct participant *participant)
{
	queue_remove(&participant->server->queue, participant);
	participant->position = 0;
}

/* Even without queueing, one may wait: who has pre-empted the talker, or has an emergency. */
static size_t room_in_queue(const struct server *server, const struct group_config *config)
{
	const struct participant *first = queue_at(&server->queue, 0);

	if (config->queueing)
		return (size_t)config->max_queue;
	if (first && first->talker.level == LEVEL_EMERGENCY && !config->emergency.preempt)
		return 1;
	return first && server->state == G_PENDING_REVOKE &&
	       talker_preempts(server->call, &first->talker, &server->talker->talker);
}

void settle_queue(struct server *server)
{
	struct group_config config = call_config(server->call);
	struct participant *participant;

	if (server->state == G_WINDOW)
		return;
	while ((participant = queue_at(&server->queue, room_in_queue(server, &config))))
		participant_deny(participant, config.queueing ? DENY_QUEUE_FULL : DENY_TAKEN, NULL);
	if (!config.queueing && server->state == G_PENDING_REVOKE)
		return;
	for (size_t i = 0; (participant = queue_at(&server->queue, i)); i++)
		if (participant->position != i + 1 || participant->unanswered)
			participant_tell_position(participant);
}
