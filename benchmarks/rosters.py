"""Rosters of nurses with a planted conflict, in XCSP3. A nurse is off (0), or works one of three shifts."""

from random import Random

PLANTS = {
    "leave": "on one day, too many are on leave for the nights",
    "rest": "the few who may work a day's early shift are needed the night before",
    "crowded": "on one day, those who are left can cover any one shift, but not all three",
}


def roster(nurses: int, days: int, plant: str, seed: int = 0) -> str:
    random, cover = Random(seed), nurses // 6
    day, order = random.randrange(1, days), random.sample(range(nurses), nurses)
    barred = [(random.randrange(nurses), random.randrange(days), random.randint(1, 3)) for _ in range(3 * nurses)]
    off = [(random.randrange(nurses), random.randrange(days)) for _ in range(2 * nurses)]
    if plant == "leave":
        off += [(nurse, day) for nurse in order[: nurses // 3]]
        barred += [(nurse, day, 3) for nurse in order[nurses // 3 : nurses - cover + 1]]
    elif plant == "rest":
        barred += [(nurse, *shift) for nurse in order[2 * cover - 1 :] for shift in ((day, 1), (day - 1, 3))]
    else:
        off += [(nurse, day) for nurse in order[3 * cover - 1 :]]

    def group(name: str, template: str, members: list[str]) -> str:
        return f'<group id="{name}">{template}\n' + "".join(f"<args>{own}</args>\n" for own in members) + "</group>\n"

    def counting(values: str, condition: str) -> str:
        return f"<count><list>%...</list><values>{values}</values><condition>{condition}</condition></count>"

    pairs = [f"x[{n}][{d}] x[{n}][{d + 1}]" for n in range(nurses) for d in range(days - 1)]
    weeks = [f"x[{n}][{d}..{d + 5}]" for n in range(nurses) for d in range(days - 5)]
    groups = [
        *(group(f"cover{s}", counting(str(s), f"(ge,{cover})"), [f"x[][{d}]" for d in range(days)]) for s in (1, 2, 3)),
        group("load", counting("0", f"(ge,{days // 4})"), [f"x[{n}][]" for n in range(nurses)]),
        group("break", counting("0", "(ge,1)"), weeks),
        group("rest", "<intension>imp(eq(%0,3),ne(%1,1))</intension>", pairs),
        group("leave", "<intension>eq(%0,0)</intension>", [f"x[{n}][{d}]" for n, d in off]),
        group("barred", "<intension>ne(%0,%1)</intension>", [f"x[{n}][{d}] {s}" for n, d, s in barred]),
    ]
    variables = f'<variables><array id="x" size="[{nurses}][{days}]">0..3</array></variables>'
    return f'<instance format="XCSP3" type="CSP">{variables}<constraints>\n{"".join(groups)}</constraints></instance>\n'
