"""What goes wrong in a story. Each function is a step's verb, as in steps.py."""
from links import USUAL_DELAY

# Up to here, two round trips and a call's setup still fit into the voice buffer.
TOLERABLE_DELAY = 0.2


def mishap(world, link, family, fate):
    """The next message of this family is lost, repeated or refused."""
    world.links[link].mishaps.append((fate, family))


def lag(world, link, delay, length):
    world.links[link].delay = delay
    world.after(length, setattr, world.links[link], "delay", USUAL_DELAY)
    if delay > TOLERABLE_DELAY:
        world.ledger.disturb(length + 4 * delay, link=link)


def outage(world, link, length, forgets):
    """With `forgets`, it is the MCPTT server that restarts."""
    if not world.links[link].is_up:
        return
    world.ledger.disturb(length, link=link)
    world.take_down(link)
    if forgets and link == "mcptt":
        world.server.forget_radios()
    world.after(length, world.bring_up, link)


def lose_session(world, group):
    if group in world.server.sessions:
        world.ledger.disturb(1, link="mcptt", group=group)
        world.server.sessions[group].end("session_lost")


def forget(world, group):
    """The server loses a group's affiliations, and says nothing until it is called."""
    server = world.server
    if group not in server.sessions:
        server.forgotten.update((group, leg) for leg in server.affiliated.pop(group, ()))


def reload(world, group, changes):
    if "lmr" in changes:
        # No system is taken away. A patch reaches only the systems that agreed to it.
        is_patched = len(world.ledger.kin(group, world.now)) > 1
        added = [] if is_patched else [name.split(":")[0] for name in changes["lmr"]]
        systems = dict.fromkeys([*world.site.talkgroups[group], *added])
        changes = {"lmr": [f"{system}:{changes['lmr'][0].split(':')[1]}" for system in systems]}
    world.reload(group, changes)
    if group in world.server.sessions:
        world.server.sessions[group].watch_silence()


def restart(world):
    world.restart()


def calm(world):
    for link in world.links.values():
        link.mishaps.clear()
