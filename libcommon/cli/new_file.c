/*
 * A regular file is written under a temporary name in its own directory, and renamed on commit.
 * Standard output, a pipe or a device is written directly; or, if the caller must seek, to a
 * tmpfile() that is copied out on commit. Every way out ends in new_file_discard().
 */
#include "cli/new_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static int fail(const struct new_file *file, struct diag *diag)
{
	return diag_set(diag, errno == EPIPE ? -EPIPE : -EIO, "%s: cannot write: %s", file->path,
			strerror(errno));
}

static mode_t mode_for_new_files(void)
{
	mode_t mask = umask(0);

	umask(mask);
	return 0666 & ~mask;
}

static FILE *open_beside(struct new_file *file, mode_t mode)
{
	/* A symbolic link is written through, not replaced. */
	char *resolved = realpath(file->path, NULL);

	if (resolved) {
		free(file->path);
		file->path = resolved;
	}

	const char *slash = strrchr(file->path, '/');
	int directory_length = slash ? (int)(slash + 1 - file->path) : 0;

	file->temporary = xasprintf("%.*s.iwf-XXXXXX", directory_length, file->path);

	int fd = mkostemp(file->temporary, O_CLOEXEC);

	if (fd < 0)
		return NULL;
	fchmod(fd, mode);
	return fdopen(fd, "w+");
}

int new_file_open(struct new_file *file, const char *path, bool must_seek, struct diag *diag)
{
	struct stat status;
	bool exists = stat(path, &status) == 0;

	*file = (struct new_file){ .path = xstrdup(path) };
	if (streq(path, "-") || streq(path, "/dev/stdout"))
		file->stream = fdopen(dup(STDOUT_FILENO), "w");
	else if (exists && !S_ISREG(status.st_mode))
		file->stream = fopen(path, "we");
	else
		file->stream =
			open_beside(file, exists ? status.st_mode & 0777 : mode_for_new_files());

	if (file->stream && must_seek && !file->temporary) {
		file->destination = file->stream;
		file->stream = tmpfile();
	}
	if (file->stream)
		return 0;
	fail(file, diag);
	new_file_discard(file);
	return -EIO;
}

int new_file_check(struct new_file *file, struct diag *diag)
{
	if (!file->temporary && !file->destination)
		fflush(file->stream);
	return ferror(file->stream) ? fail(file, diag) : 0;
}

static bool copy_to_destination(struct new_file *file)
{
	char block[BUFSIZ];
	size_t length;

	rewind(file->stream);
	while ((length = fread(block, 1, sizeof(block), file->stream)) > 0)
		if (fwrite(block, 1, length, file->destination) != length)
			return false;
	return !ferror(file->stream) && fflush(file->destination) == 0;
}

int new_file_commit(struct new_file *file, const char *path, struct diag *diag)
{
	bool done = fflush(file->stream) == 0 && !ferror(file->stream);

	if (path)
		replace_string(&file->path, path);
	if (done && file->destination)
		done = copy_to_destination(file);
	if (done && file->temporary)
		done = rename(file->temporary, file->path) == 0;
	if (done)
		replace_string(&file->temporary, NULL);

	int rc = done ? 0 : fail(file, diag);

	new_file_discard(file);
	return rc;
}

void new_file_discard(struct new_file *file)
{
	if (file->stream)
		fclose(file->stream);
	if (file->destination)
		fclose(file->destination);
	if (file->temporary && file->stream)
		unlink(file->temporary);
	free(file->temporary);
	free(file->path);
	*file = (struct new_file){ 0 };
}
