"""Makes a failing story as small as it will go while it still breaks the same rule."""
import copy

from sites import LIMITS, Site

OPTIONAL_DETAILS = ("priority", "level", "encrypted", "unnamed", "on_patch")


def without_steps(story, fails):
    """Leaves out runs of steps, from half of them down to one."""
    size = max(len(story.steps) // 2, 1)
    while size:
        for end in range(len(story.steps), 0, -size):
            smaller = story._replace(steps=story.steps[:max(end - size, 0)] + story.steps[end:])
            if len(smaller.steps) < len(story.steps) and fails(smaller):
                story = smaller
        size //= 2
    return story


def plainer_steps(story):
    for index, step in enumerate(story.steps):
        plainer = [{key: value for key, value in step.details.items() if key != left_out}
                   for left_out in OPTIONAL_DETAILS if left_out in step.details]
        if step.details.get("frames", 1) > 1:
            plainer.append({**step.details, "frames": step.details["frames"] - 1})
        for details in plainer if step.verb == "talk" else ():
            yield story._replace(steps=[*story.steps[:index], step._replace(details=details),
                                        *story.steps[index + 1:]])


def plainer_sites(story):
    site, used = story.site, str(story.steps)
    for group, entry in site.groups.items():
        if group not in used:
            contents = copy.deepcopy(site.contents)
            contents["groups"].remove(entry)
            yield story._replace(site=Site(contents))
        for key in entry:
            if key not in ("uri", "lmr"):
                yield story._replace(site=site.changed(group, {key: None}))
        for talkgroup in entry["lmr"] if len(entry["lmr"]) > 1 else ():
            others = [name for name in entry["lmr"] if name != talkgroup]
            yield story._replace(site=site.changed(group, {"lmr": others}))
    for key in LIMITS:
        if key in site.contents:
            yield story._replace(site=Site({k: v for k, v in site.contents.items() if k != key}))


def shrink(story, fails):
    story = without_steps(story, fails)
    for plainer in (plainer_sites, plainer_steps):
        while smaller := next(filter(fails, plainer(story)), None):
            story = smaller
    return without_steps(story, fails)
