#include "codecs.h"
#include "convert.h"
#include "extract.h"
#include "filter.h"
#include "stage/stage.h"

static const struct cli_option filter_options[] = { STAGE_OPTIONS, { 0 } };

static const struct cli_command commands[] = {
	{ NULL, "[FILE]...", "Give each listener the speech in a codec that it takes.", 0,
	  CLI_ANY_NUMBER, filter_options, run_filter },
	{ "convert", "IN OUT", "Convert a sound or frame file, by its extension; - is a pipe.", 2,
	  2, convert_options, run_convert },
	{ "extract", "DIR [FILE]...", "Write a WAV file for each talk burst, and print an index.",
	  1, CLI_ANY_NUMBER, extract_options, run_extract },
	{ "codecs", NULL, "List what this installation can decode and encode.", 0, 0,
	  codecs_options, run_codecs },
	{ 0 },
};

int main(int argc, char **argv)
{
	static const struct cli_tool tool = { "iwf-transcode",
					      "convert speech between LMR and MCPTT codecs",
					      commands };

	return invoke_tool(&tool, argc, argv);
}
