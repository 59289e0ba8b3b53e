"""Random site files, changes to them, and what a site file says about a group or a user."""
import copy

IWF = "sip:iwf@lmr.test"
CHIEF = "sip:chief@mc.test"
STRANGER = "sip:eve@mc.test"  # on no list of members
PREEMPT_PRIORITY = 200
VOICE_BUFFER = 2.0
T1 = 4.0
LIMITS = ("max_legs", "max_calls")

# Each system's keys, and how the stages begin and write the numbers of its talkgroups.
SYSTEMS = {
    "county": ({"type": "p25", "wacn": "BEE00", "system": "1A2"}, "p25:BEE00.1A2.", 16),
    "city": ({"type": "p25", "wacn": "BEE00", "system": "2B3"}, "p25:BEE00.2B3.", 16),
    "metro": ({"type": "tetra", "mcc": 262, "mnc": 1001}, "tetra:262-1001-", 10),
}
RADIOS = {f"sip:{system}-{number}@lmr.test": (system, number)
          for system, count in (("county", 3), ("city", 2), ("metro", 2))
          for number in range(1, count + 1)}
USERS = ["sip:ann@mc.test", "sip:bob@mc.test", STRANGER, CHIEF]
PEOPLE = list(RADIOS) + USERS


def link_of(person):
    return RADIOS[person][0] if person in RADIOS else "mcptt"


def is_ours(group):
    """Whether the IWF is the group's controlling function."""
    return group.endswith("@lmr.test")


def read_identity(name):
    """The system and number in an LMR identity as the stages write it."""
    for system, (_, prefix, radix) in SYSTEMS.items():
        if name.startswith(prefix):
            return system, int(name[len(prefix):], radix)
    return None, None


class Site:
    def __init__(self, contents):
        self.contents = contents
        self.groups = {group["uri"]: group for group in contents["groups"]}
        self.users = {user["uri"]: user for user in contents["users"]}
        self.talkgroups = {
            uri: {name.split(":")[0]: int(name.split(":")[1]) for name in group["lmr"]}
            for uri, group in self.groups.items()}

    def get(self, group, key, default=None):
        return self.groups.get(group, {}).get(key, default)

    def is_chat(self, group):
        return self.get(group, "kind") == "chat"

    def lmr_arbitrates(self, group):
        return self.get(group, "floor") == "lmr" and len(self.talkgroups[group]) == 1

    def affiliation(self, group):
        return self.get(group, "affiliation", "each")

    def admits(self, group, person):
        members = self.get(group, "members")
        return not self.get(group, "disabled") and (
            members is None or any(member["uri"] == person for member in members))

    def may_talk(self, group, person):
        return self.admits(group, person) and (
            {"uri": person, "receive_only": True} not in self.get(group, "members", ()))

    def may_overrule(self, group, person):
        policy = self.get(group, "emergency", {})
        side = "lmr" if person in RADIOS else "mcptt"
        return (policy.get("cancel") == "anyone" or side in policy.get("trust", ())
                or self.users.get(person, {}).get("may_cancel_emergency", False))

    def capped(self, person, priority):
        return min(priority, self.users.get(person, {}).get("max_priority", 255))

    def codec(self, system):
        return self.contents["systems"][system]["codec"]

    def has_limit(self, group):
        return any(key in self.contents for key in LIMITS) or self.get(group, "max_participants")

    def changed(self, group, changes):
        """Another site, in which a group has these keys. None removes a key."""
        contents = copy.deepcopy(self.contents)
        entry = next(entry for entry in contents["groups"] if entry["uri"] == group)
        entry.update(changes)
        for key in [key for key, value in changes.items() if value is None]:
            del entry[key]
        return Site(contents)


def random_members(dice):
    return [{"uri": person, "receive_only": True} if dice.random() < 0.1 else {"uri": person}
            for person in PEOPLE if person != STRANGER and dice.random() < 0.8] or [{"uri": CHIEF}]


def random_affiliation(dice, group):
    return dice.choice(["each"] * 5 + ["implicit"] if is_ours(group)
                       else ["each", "each", "first", "first", "static", "implicit"])


def random_group(dice, number, is_closed):
    ours = dice.random() < 0.55
    uri = f"sip:g{number}@{'lmr' if ours else 'mc'}.test"
    systems = dice.sample(list(SYSTEMS), dice.choice([1, 1, 1, 2, 2, 3]))
    group = {"uri": uri, "lmr": [f"{system}:{100 + number}" for system in systems],
             "affiliation": random_affiliation(dice, uri)}
    options = [
        (0.35, "kind", "chat"),
        (0.4, "queueing", True),
        (1 if is_closed else 0.1, "members", random_members(dice)),
        (0.2, "trunking", "transmission"),
        (0.5, "hang_s", dice.choice([3, 8])),
        (0.2, "encryption", dice.choice(["required", "required", "forbidden"])),
        (0.2, "offer_lmr_codec", True),
        (0.2, "security", dice.choice([1, 2])),
        (0.1, "timestamps", True),
        (0.08 * ours, "fair_window_ms", 100),
        (0.06 * ours, "max_participants", dice.choice([1, 2])),
        (0.25 * ours * (len(systems) == 1), "floor", "lmr"),
        (0.3, "emergency", dice.choice([{"cancel": "anyone"}, {"cancel": "privileged"},
                                        {"trust": ["lmr"]}, {"tracking": True},
                                        {"preempt": False}])),
    ]
    group.update({key: value for chance, key, value in options if dice.random() < chance})
    return group


def random_site(dice):
    systems = {
        name: {**keys, "codec": "imbe", "lease_s": 900,
               "user_rule": f"sip:{name}-{{id}}@lmr.test", "user_pool": [9000, 9099],
               "group_rule": f"sip:{name}-tg{{id}}@lmr.test", "group_pool": [60000, 60009],
               "regroup": {"busy": dice.random() < 0.8, "emergency": dice.random() < 0.8}}
        for name, (keys, _, _) in SYSTEMS.items()}
    systems["city"]["dual_floor"] = dice.random() < 0.5
    systems["metro"]["codec"] = dice.choice(["acelp", "pcmu", "pcmu"])
    users = [{"uri": person, "max_priority": dice.choice([100, 210])}
             for person in PEOPLE if person != CHIEF and dice.random() < 0.3]
    is_closed = dice.random() < 0.15
    groups = [random_group(dice, number, is_closed) for number in range(dice.choice([2, 2, 3]))]
    contents = {"domain": "lmr.test", "identity": IWF, "systems": systems, "groups": groups,
                "users": users + [{"uri": CHIEF, "may_cancel_emergency": True}]}
    if dice.random() < 0.1:
        contents[dice.choice(LIMITS)] = dice.choice([1, 2])
    return Site(contents)


def random_change(dice, site, group):
    """New values for some of a group's keys, for a reload."""
    number = dice.randrange(200, 290, 10) + list(site.groups).index(group)
    systems = list(site.talkgroups[group])
    if site.get(group, "floor") != "lmr" and dice.random() < 0.3:
        systems = list(dict.fromkeys(systems + [dice.choice(list(SYSTEMS))]))
    return dice.choice([
        {"encryption": dice.choice(["required", "required", "allowed"])},
        {"members": dice.choice([random_members(dice), random_members(dice), None])},
        {"lmr": [f"{system}:{number}" for system in systems]},
        {"kind": dice.choice(["chat", "prearranged"])},
        {"affiliation": random_affiliation(dice, group)},
        {"queueing": dice.random() < 0.5, "disabled": dice.random() < 0.3},
    ])
