"""What must have come about, judged once the faults have stopped and the world has settled."""
from ledger import REFUSALS, is_for
from sites import IWF, PEOPLE, RADIOS, T1, USERS, VOICE_BUFFER, is_ours, link_of
from users import WHOEVER

# A frame is owed only if nothing disturbs it for this long, while it may still be buffered.
IN_TRANSIT = VOICE_BUFFER + 0.5
# How long before a burst a listener must have affiliated: a round trip on a slow link
SETTLED_IN = 1


def side_of(listener):
    return "lmr" if listener in RADIOS or listener in ("county", "city", "metro") else "mcptt"


class Hearing:
    """Who should have heard one burst."""

    def __init__(self, world, burst):
        self.world, self.ledger, self.burst = world, world.ledger, burst
        self.end = max(burst.arrived.values(), default=burst.began)
        self.site = self.ledger.sites_since(burst.began)[0]
        self.kin = self.ledger.kin(burst.group, burst.began, self.end + IN_TRANSIT)
        patch = next((patch for patch in self.ledger.patches if patch.began is not None
                      and patch.began <= burst.began and patch.uri in self.kin), None)
        self.call = patch.uri if patch else burst.group
        self.groups = patch.groups if patch else [burst.group]
        # Voice that follows a press with no release between is, to the stages, that same press:
        # the talker's own, or with no name, that of any radio there.
        before = [each for each in world.bursts[:burst.number]
                  if each.who == burst.who or (burst.unnamed and each.link == burst.link)]
        goes_on = before and before[-1].ended is None and not burst.asked
        start = burst.began - T1 if goes_on else burst.began
        self.names = {burst.who, *([None, IWF] if burst.unnamed else []),
                      *([before[-1].who] if goes_on else [])}
        self.told = [(time, event) for time, link, event in self.ledger.verdicts
                     if link == burst.link and start <= time <= self.end + 2 * T1
                     and event.get("group") in self.kin]

    def is_about_talker(self, event):
        return event.get("user") in self.names

    def was_warned(self, word, listener):
        """Whether the talker was told that a frame would not be heard, or was not."""
        if "floor.revoke" in self.burst.verdicts and self.burst.send != self.burst.send_to_stages:
            return True  # by the arbiter on the talker's own side
        spoken, is_named = self.burst.arrived[word], word % 100 >= self.burst.unnamed
        refused = queued = False
        for time, event in self.told:
            kind = event["type"]
            if (kind == "floor.idle" and not event.get("dual")) or (
                    kind == "floor.granted" and self.is_about_talker(event)):
                # A radio that goes on transmitting is heard as soon as the floor is free.
                if time < spoken and (kind != "floor.idle" or refused == "floor is taken"):
                    refused = False
                if time < spoken + VOICE_BUFFER:
                    queued = False
            elif not self.is_about_talker(event):
                continue
            elif kind == "media.refused":
                # A refusal that names a codec is about those who cannot take it.
                if "codec" not in event or event["side"] == side_of(listener) and (
                        listener not in (*USERS, WHOEVER) or is_for(listener, event)):
                    return True
            elif kind == "floor.queued" or event.get("result") == "cancelled":
                queued = True  # letting go of the button does not take back what was said
            elif kind == "floor.deny" and event.get("cause") == 1:
                refused = "floor is taken"
            elif kind in REFUSALS or kind == "call.response":
                # What was refused to a talker with no name may be allowed once the name is known.
                is_for_unnamed = event.get("user") != self.burst.who and kind != "floor.revoke"
                refused = refused or not (is_for_unnamed and is_named and time < spoken)
        return refused or queued

    def is_on(self, who, spoken):
        return any(self.ledger.affiliated.covers((group, who), self.burst.began - SETTLED_IN,
                                                 spoken + IN_TRANSIT) for group in self.groups)

    def is_entitled(self, user, spoken):
        """An MCPTT user who is in the call, or whom the IWF must invite."""
        ledger, site, key = self.ledger, self.site, (self.call, user)
        if ledger.absent.touches(key, spoken, spoken + IN_TRANSIT):
            return False
        if ledger.legs.covers(key, self.burst.began - 0.001, spoken) and user != WHOEVER:
            return not any(spoken <= ledger.left.get((group, user), -1) for group in self.groups)
        if site.is_chat(self.call) or (site.has_limit(self.call) and (
                self.burst.level != "emergency" or self.burst.unnamed)):
            return False
        if user == WHOEVER:
            return site.affiliation(self.call) == "implicit"
        return self.is_on(user, spoken)

    def listeners(self, spoken):
        """Each listener with the link that it is behind."""
        burst = self.burst
        if burst.peer:
            return [(burst.peer, link_of(burst.peer))]
        systems = {link_of(radio) for radio in RADIOS if self.is_on(radio, spoken)} - {burst.link}
        if is_ours(self.call):
            far_side = [user for user in USERS + [WHOEVER]
                        if user != burst.who and self.is_entitled(user, spoken)]
        else:
            far_side = ["server"] if burst.who in RADIOS else []
        return [(system, system) for system in sorted(systems)] + [
            (listener, "mcptt") for listener in far_side]

    def is_undisturbed(self, spoken, link):
        burst, until = self.burst, spoken + IN_TRANSIT
        links = {burst.link, "mcptt"} if not self.call or not is_ours(self.call) else {burst.link}
        if self.site.lmr_arbitrates(self.call):
            links.update(self.site.talkgroups[self.call])
        hung_up = any(burst.began - SETTLED_IN <= time <= until and group in self.kin and
                      (its_link != "mcptt" or not is_ours(group) or burst.link == "mcptt")
                      for time, its_link, group in self.ledger.released)
        return (not hung_up and self.ledger.is_calm(burst.began, until, links, self.kin)
                and self.ledger.is_calm(spoken, until, {link}, self.kin)
                and not any(burst.began <= self.ledger.left.get((group, burst.who), -1) <= until
                            for group in self.groups))

    def judge_frames(self):
        burst = self.burst
        for word, spoken in burst.arrived.items():
            for listener, link in self.listeners(spoken):
                if self.is_undisturbed(spoken, link) and not self.was_warned(word, listener):
                    self.world.verdicts.require(
                        "speech-arrives", word in self.ledger.heard[listener],
                        "{} never hears word {} of {}, and the talker is not told",
                        listener, word, burst,
                        seen={"type": "media.frame", "dst": side_of(listener), "word": word})

    def judge_press(self):
        burst = self.burst
        if burst.asked and burst.ended and self.is_undisturbed(burst.ended, burst.link):
            self.world.verdicts.require(
                "press-answered", burst.ended - burst.asked < T1 or any(
                    self.is_about_talker(event) for _, event in self.told),
                "{} gets no answer", burst,
                seen={"type": "floor.granted", "dst": side_of(burst.who), "user": burst.who})


def judge_radio_check(world, burst):
    """A member who asks on a quiet group gets to talk, unless a limit or a codec is in the way."""
    site, ledger, group = world.site, world.ledger, burst.group
    patch = ledger.patch_of(group)
    groups = patch.groups if patch else [group]
    is_member = any((each, burst.who) in ledger.affiliated.open for each in groups)
    if is_member and all(site.may_talk(each, burst.who) and not site.has_limit(each)
                         and site.get(each, "encryption") != "required" for each in groups) \
            and not any(each in world.forgotten_at_check for each in groups):
        world.verdicts.require(
            "radio-check", burst.spoken == burst.length, "{} is not granted", burst,
            seen={"type": "floor.granted", "dst": side_of(burst.who), "user": burst.who})


def members_of(world, group):
    """Who must know what stands on a group."""
    ledger, site = world.ledger, world.site
    patch = ledger.patch_of(group)
    groups = patch.groups if patch else [group]
    members = [who for who in PEOPLE
               if any((each, who) in ledger.affiliated.open for each in groups)]
    if not is_ours(patch.uri if patch else group):
        return [who for who in members if who in RADIOS] + ["server"]
    if not patch and site.affiliation(group) == "implicit":
        members.append(WHOEVER)
    return members


def knows(world, listener, what, groups, who):
    if listener == "server":
        return any(who in world.server.standing[what][group] for group in groups)
    return any((what, group, who) in world.ledger.knows[listener] for group in groups)


def judge_standing(world, what, group):
    ledger, server = world.ledger, world.server
    standing = ledger.surely(what, group)
    if not is_ours(group) and server.legs_of(group):
        standing += [who for who in server.standing[what][group] if who in USERS]
    for who in standing:
        for member in members_of(world, group):
            # A system tells its own radios, and a server its own users.
            if member == who or (member == "server" and who in USERS) or (
                    who in RADIOS and member in RADIOS and link_of(who) == link_of(member)):
                continue
            world.verdicts.require(
                what + "-known", knows(world, member, what, ledger.kin(group), who),
                "{} does not know of the {} of {} on {}", member, what, who, group,
                seen={"type": what + ".request", "dst": side_of(member), "user": who})


def judge_ended(world, what, group):
    ledger = world.ledger
    ended = ledger.surely(what, group, active=False)
    if not is_ours(group):
        ended += [who for who in USERS if (group, who) in ledger.wishes[what]
                  and who not in ended and who not in world.server.standing[what][group]]
    if len(ledger.kin(group)) > 1:
        return
    if what == "emergency" and (
            len(ended) < sum(each == group for each, _ in ledger.wishes[what])
            or ledger.ever_in_peril[group] or world.server.standing[what][group].keys() & USERS
            or world.site.get(group, "emergency", {}).get("cancel") == "privileged"):
        return  # the group's emergency may go on
    for who in ended:
        for member in members_of(world, group):
            cancellers = ended if what == "emergency" else [who]
            if member in cancellers or (
                    member in RADIOS and link_of(member) in map(link_of, cancellers)):
                continue
            world.verdicts.require(
                "end-known", not knows(world, member, what, [group], who),
                "{} still believes in the {} of {} on {}", member, what, who, group,
                seen={"type": what + ".request", "dst": side_of(member),
                      **({"level": "none"} if what == "emergency" else {"active": False})})


def judge_places(world, group):
    """On one of the server's groups"""
    site, server, mode = world.site, world.server, world.site.affiliation(group)
    radios = [radio for radio in RADIOS if (group, radio) in world.ledger.affiliated.open]
    legs = radios if mode == "each" else [IWF] if radios or mode == "static" else []
    for leg in [] if site.get(group, "disabled") else legs:
        if (group, leg) in server.forgotten:
            continue
        if mode != "implicit":
            world.verdicts.require(
                "affiliated", leg in server.affiliated[group], "{} is not affiliated to {}", leg,
                group, seen={"type": "affiliation.request", "dst": "mcptt", "user": leg})
        if site.is_chat(group) and not site.has_limit(group) and \
                not world.ledger.patch_of(group) and \
                (site.get(group, "encryption") != "required" or "imbe" in server.codecs
                 and "metro" not in site.talkgroups[group]):
            session = server.sessions.get(group)
            world.verdicts.require(
                "chat-joined", session and leg in session.joined, "{} is not in the chat {}", leg,
                group, seen={"type": "call.request", "dst": "mcptt", "user": leg, "kind": "chat"})


def judge_private_emergencies(world):
    """Only TETRA has them."""
    ledger = world.ledger
    for _, request, time in ledger.requests.values():
        pair = (request.get("user"), request.get("target"))
        if request["type"] == "emergency.request" and "group" not in request and \
                "metro" in map(link_of, pair) and \
                ledger.is_calm(time - T1, time + IN_TRANSIT, {"mcptt", "metro"}, ()):
            world.verdicts.require(
                "emergency-known", pair in ledger.raised_in_private,
                "{} is not told of the emergency of {} in their private call", pair[1], pair[0],
                seen={"type": "emergency.request", "dst": side_of(pair[1]), "user": pair[0]})


def judge_floor_freed(world):
    for (listener, group), shown in world.floor_safety.shown.items():
        if (group, listener) in world.ledger.legs.open or (
                listener in world.systems and (listener, group) not in world.floor_safety.hung_up):
            world.verdicts.require(
                "floor-freed", not shown, "{} still believes that {} talks on {}", listener,
                list(shown.values()), group,
                seen={"type": "floor.idle", "dst": side_of(listener), "group": group})


def judge_settled(world):
    for group in world.site.groups:
        # Nothing shows the IWF that a server has silently forgotten it, until it next calls.
        is_cut_off = any(each == group for each, _ in world.server.forgotten)
        for what in () if is_cut_off or world.site.get(group, "disabled") else world.ledger.wishes:
            judge_standing(world, what, group)
            judge_ended(world, what, group)
        if not is_ours(group):
            judge_places(world, group)
    judge_private_emergencies(world)
    judge_floor_freed(world)


def judge_speech(world):
    for burst in world.bursts:
        if burst.is_check:
            judge_radio_check(world, burst)
        if burst.began is not None:
            hearing = Hearing(world, burst)
            hearing.judge_frames()
            hearing.judge_press()


def judge_answers(world):
    ledger = world.ledger
    for ref, (link, request, time) in ledger.requests.items():
        is_lost = any(time <= restart for restart in ledger.restarts)
        world.verdicts.require(
            "one-answer", ledger.answers[ref] == 1 or (is_lost and ledger.answers[ref] == 0),
            "{} responses to the {} with ref {}", ledger.answers[ref], request["type"], ref,
            seen={"type": request["type"].replace("request", "response"), "ref": ref,
                  "dst": world.links[link].side})
