#include "role.h"

#include "controlling.h"
#include "participating.h"

const struct role_ops *group_role(const struct group *group)
{
	if (group->call)
		return group->call->role;
	return group_config(group).home == HOME_LMR ? &controlling : &participating;
}
