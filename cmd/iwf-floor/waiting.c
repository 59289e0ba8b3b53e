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
	int order = talker_compare(&a->sender.talker, &b->sender.talker);

	return order ? order > 0 : a->stamp < b->stamp;
}

void enqueue(struct participant *participant)
{
	struct queue *queue = &participant->server->queue;
	size_t place = 0;

	/* One that asks again keeps its place among its equals. */
	size_t was = queue_find(queue, participant);

	queue_remove(queue, participant);
	while (place < queue->count &&
	       (place < was ? !goes_before(participant, queue_at(queue, place))
			    : goes_before(queue_at(queue, place), participant)))
		place++;
	queue_insert(queue, place, participant);
}

void dequeue(struct participant *participant)
{
	queue_remove(&participant->server->queue, participant);
	participant->position = 0;
}

void sort_queue(struct server *server)
{
	struct queue unsorted = server->queue;

	server->queue = (struct queue){ 0 };
	while (unsorted.count)
		enqueue(queue_pop(&unsorted));
}

static size_t count_emergencies(const struct server *server)
{
	struct participant *participant;
	size_t count = 0;

	while ((participant = queue_at(&server->queue, count)) &&
	       talker_is_emergency(talker_of(participant)))
		count++;
	return count;
}

/*
 * No queue is too full for an emergency. Even without queueing, those wait that may not pre-empt;
 * and so does whoever has pre-empted the talker.
 */
static size_t room_in_queue(const struct server *server, const struct group_config *config)
{
	struct participant *first = queue_at(&server->queue, 0);
	size_t emergencies = count_emergencies(server);

	if (config->queueing)
		return MAX((size_t)config->max_queue, emergencies);
	if (emergencies && !config->emergency.preempt)
		return emergencies;
	return first && server->state == G_PENDING_REVOKE &&
	       (emergencies ||
		talker_preempts(server->call, talker_of(first), talker_of(server->talker)));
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
		if (participant->position != i + 1 || participant->sender.unanswered)
			participant_tell_position(participant);
}
