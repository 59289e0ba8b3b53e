/* An expectation owns its texts; its user and target are keys of names.h. */
#include "expectation.h"

struct expectation *expectation_new(const struct step *step, const char *what)
{
	struct expectation *expectation = xalloc(sizeof(*expectation));

	*expectation = (struct expectation){ step->time, xstrdup(step->place), xstrdup(what),
					     step->user, .target = step->target };
	return expectation;
}

void expectation_free(void *value)
{
	struct expectation *expectation = value;

	if (!expectation)
		return;
	free(expectation->place);
	free(expectation->what);
	free(expectation);
}
