"""What the people in a story do. Each function is a step's verb; faults.py has the others."""
from bursts import location_of
from sites import CHIEF, RADIOS, USERS, is_ours, link_of


def can_reach(world, who, group):
    return who not in RADIOS or link_of(who) in world.site.talkgroups[group]


def is_at_server(who, group):
    """An MCPTT user on one of the server's groups deals with the server, not with the IWF."""
    return who not in RADIOS and not is_ours(group)


def send(world, kind, who, group, **fields):
    if can_reach(world, who, group) and not is_at_server(who, group):
        world.links[link_of(who)].send(kind, group=group, user=who, **fields)


def affiliate(world, who, group):
    if who in RADIOS or not is_ours(group):
        send(world, "affiliation.request", who, group)
    elif world.site.is_chat(group):
        world.server.users[who].join(group)
    elif world.site.affiliation(group) != "implicit":
        send(world, "affiliation.request", who, group)


def join_patch(world, who, group):
    """An MCPTT user affiliates to the temporary group itself, entitled or not."""
    patch = world.ledger.patch_of(group)
    if patch and who not in RADIOS:
        send(world, "affiliation.request", who, patch.uri)


def ask_status(world, who, group):
    link = link_of(who)
    world.links[link].send("groupstatus.request", groups=[group],
                           system=None if link == "mcptt" else link)


def deaffiliate(world, who, group):
    if (group, who) not in world.ledger.affiliated.open:
        return
    send(world, "deaffiliation.request", who, group)
    burst = world.pressing.get(who)
    if burst and burst.group in world.ledger.family(group):
        burst.drop()


def return_to_coverage(world, who, group):
    send(world, "coverage.return", who, group)


def talk(world, who, group, style, on_patch=False, **details):
    patch = world.ledger.patch_of(group)
    if who in world.pressing or not can_reach(world, who, group):
        return
    if who in RADIOS:
        if on_patch and patch and link_of(who) in patch.talkgroups and "level" not in details:
            group = patch.uri
        world.systems[link_of(who)].talk(who, group, style, **details)
    elif not is_ours(patch.uri if patch else group):
        world.server.talk(who, patch.uri if patch else group, **details)
    elif is_ours(group):
        world.server.users[who].talk(group, style, **details)


def radio_check(world, who, group):
    """A few words on a quiet group, long after the last fault."""
    ask_status(world, who, group)
    patch = world.ledger.patch_of(group)
    talk(world, who, group, "ask", is_check=True,
         encrypted=world.ledger.requires_encryption(patch.uri if patch else group))


def hang_up(world, who, group):
    if who not in RADIOS:
        if is_ours(group):
            world.server.users[who].hang_up(group)
    elif can_reach(world, who, group):
        world.systems[link_of(who)].hang_up(who, group)


def emergency(world, who, group, level):
    if not is_at_server(who, group):
        send(world, "emergency.request", who, group, level=level,
             location=location_of(who) if level == "emergency" else None)
    elif level != "peril":
        world.server.set_own("emergency", group, who, level == "emergency")


def cancel(world, who, group):
    emergency(world, who, group, "none")


def alert(world, who, group, active=True):
    if is_at_server(who, group):
        world.server.set_own("alert", group, who, active)
    else:
        send(world, "alert.request", who, group, active=active,
             location=location_of(who) if active else None)


def end_alert(world, who, group):
    alert(world, who, group, active=False)


def private_call(world, **details):
    world.private_calls.place(**details)


def patch(world, groups, by, at_server, security):
    """One at a time. An LMR system asks for it on a talkgroup of its own."""
    if world.now <= world.patch_arrives or any(each.ended is None for each in world.ledger.patches):
        return
    number = 300 + int(world.new_ref())
    uri = (f"sip:{by}-tg{number}@lmr.test" if by != "mcptt"
           else f"sip:patch{number}@{'mc' if at_server else 'lmr'}.test")
    world.links[by].send("regroup.request", group=uri, groups=groups, security=security,
                         user=CHIEF if by == "mcptt" else None)
    world.patch_arrives = world.links[by].busy_until["in"]


def unpatch(world):
    for patch in world.ledger.patches:
        if patch.ended is None and patch.began is not None:
            world.links[patch.owner].send("regroup.cancel", group=patch.uri)
            if patch.uri in world.server.sessions:
                world.server.sessions[patch.uri].end("regroup_cancelled")


def go_home(world):
    """Everything is cancelled and everybody leaves, so that the stages should hold nothing."""
    ledger, server = world.ledger, world.server
    unpatch(world)
    world.run_for(1)
    for group in world.site.groups:
        if world.site.get(group, "members") or world.site.get(group, "disabled"):
            world.reload(group, {"members": None, "disabled": None})
    for what, end in (("emergency", cancel), ("alert", end_alert)):
        at_server = [(group, who) for group, standing in server.standing[what].items()
                     for who in standing if group in world.site.groups]
        for group, who in dict.fromkeys(list(ledger.wishes[what]) + at_server):
            if group in world.site.groups and who in ledger.people:
                end(world, who, group)
    for group, people in list(ledger.ever_in_peril.items()):
        for who in sorted(people) if group in world.site.groups else ():
            cancel(world, who, group)
    world.run_for(1)
    # The server tells only legs that are affiliated, so the IWF may have missed an alert's end.
    for (what, group, _), told in list(server.told.items()):
        for who in sorted(told.intersection(USERS)) if what == "alert" else ():
            server.link.send("alert.request", group=group, user=who, active=False)
    for group in sorted(ledger.ever_urgent & set(world.site.groups)):
        if is_ours(group):
            cancel(world, CHIEF, group)
        else:
            server.link.send("emergency.request", group=group, user=CHIEF, level="none")
    world.run_for(1)
    for group, people in list(ledger.present.items()):
        for who in sorted(people):
            world.links[link_of(who)].send("deaffiliation.request", group=group, user=who)
    for group in world.site.groups:
        if world.site.affiliation(group) == "static":
            world.reload(group, {"affiliation": "first"})
    for user in server.users.values():
        for group in sorted(user.sessions):
            user.hang_up(group)
    world.run_for(1)
    for session in list(server.sessions.values()):
        session.end("released")
