/*
 * The gateway and its clients work out the same path from the site file; this file connects, and
 * leaves listening to the gateway. Anyone can make a name under /tmp, so the program ends if the
 * one there is not a directory that this user owns.
 */
#include "site/control_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

char *control_socket_path(const struct site *site, bool create)
{
	const char *runtime = getenv("XDG_RUNTIME_DIR");
	struct stat status;

	if (site->socket)
		return xstrdup(site->socket);

	char *directory = runtime && *runtime ? xstrdup(runtime)
					      : xasprintf("/tmp/iwf-%u", (unsigned)geteuid());

	if (create)
		mkdir(directory, 0700);
	if (!(runtime && *runtime) && lstat(directory, &status) == 0 &&
	    (status.st_uid != geteuid() || !S_ISDIR(status.st_mode)))
		die("%s is not a directory of this user's; name another socket", directory);

	char *path = xasprintf("%s/iwf-link-%u.sock", directory, site->mcptt.listen.port);

	free(directory);
	return path;
}

int control_socket_address(struct sockaddr_un *address, const char *path, struct diag *diag)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return diag_set(diag, -EINVAL, "%s: the path of a socket may have %zu bytes", path,
				sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path));
	return 0;
}

int control_socket_connect(const char *path, struct diag *diag)
{
	struct sockaddr_un address;

	if (control_socket_address(&address, path, diag) < 0)
		return -EINVAL;

	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		return fd;
	diag_printf(diag, "%s: no gateway answers there: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
	return -EIO;
}
