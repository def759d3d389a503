"""Random damage to an XML text."""

import re

NUMBERS = ["0", "1", "2", "-1", "3", "4", "-7", "00", "+2", "1.5", "1e3", "", "*", "9" * 19, str(2**60), str(-(2**60))]
NUMBERS += [str(2**31), "1..0", "0..2", "2x2", "1x0", "%0", "%9", "%...", "x[0]", "x[]", "٣", "red", "+infinity"]
PIECES = [*"()[]{},<>&%*\"' \n\x00é", "..", "<!--", "]]>", "set(", "add(", "<list> x[] </list>", "<args> 1 </args>"]
ATTRIBUTES = ['startIndex="2"', 'as="x"', 'rank="last"', 'type="symbolic"', 'collect="3"', 'offset="0"', 'id="t"']
OPERATORS = "neg abs sqr not sub div mod pow dist lt le ge gt imp in notin add mul min max and or xor eq ne iff if set"
ELEMENT = r"<(\w+)[^<>]*>[^<]*</\1>"


def _replace(rng, text, pattern, replacement):
    places = list(re.finditer(pattern, text))
    if not places:
        return text
    found = rng.choice(places)
    return text[: found.start()] + replacement(found) + text[found.end() :]


def mutate(rng, text, tags):
    place = rng.randrange(len(text) + 1)
    match rng.randrange(14):
        case 0:
            return text[:place] + (text[place + rng.randrange(1, 12) :] if rng.random() < 0.8 else "")
        case 1:
            return text[:place] + rng.choice(PIECES) + text[place:]
        case 2:
            old, new = rng.choice(re.findall(r"</(\w+)>", text) or tags), rng.choice(tags)
            return re.sub(rf"(</?){old}\b", rf"\g<1>{new}", text, count=2)
        case 3:
            return _replace(rng, text, ELEMENT, lambda found: found[0] * rng.choice([0, 2]))
        case 4:
            return _replace(rng, text, r"> [^<]+<", lambda _: rng.choice(re.findall(r"> [^<]*<", text) + ["><"]))
        case 5:
            return _replace(rng, text, r"<\w+", lambda found: f"{found[0]} {rng.choice(ATTRIBUTES)}")
        case 6 | 7:
            return _replace(rng, text, r"\[[0-9.]*\]", lambda _: f"[{rng.choice([*'0123', '', '1..2', *NUMBERS[:9]])}]")
        case 8 | 9:
            return _replace(rng, text, rf"\b({OPERATORS.replace(' ', '|')})\b", lambda _: rng.choice(OPERATORS.split()))
        case 10:
            return _replace(rng, text, r"x\[[0-9.]*\]", lambda _: rng.choice(NUMBERS))
        case _:
            return _replace(rng, text, r"(?<![\w\[])-?[0-9]+", lambda _: rng.choice(NUMBERS))
