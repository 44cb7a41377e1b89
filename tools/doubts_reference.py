"""Print the table of rules for docs/doubts.md, from their declarations.

Usage: python tools/doubts_reference.py
"""

from halebook import catalogue

START = "| Rule | Commands | Evidence, and how it ends | Remedy |"


def table() -> str:
    users: dict[tuple[str, str, str], list[str]] = {}
    for name in sorted(catalogue.MODULES):
        for rule in job.rules if (job := catalogue.job(name)) else ():
            users.setdefault((rule.name, rule.evidence, rule.remedy), []).append(name)
    rows = [
        f"| `{name}` | {', '.join(commands)} | {evidence} | {remedy} |"
        for (name, evidence, remedy), commands in sorted(users.items())
    ]
    return "\n".join([START, "|---|---|---|---|", *rows])


def page(text: str) -> str:
    """The page with its table made anew."""
    start = text.index(START)
    return text[:start] + table() + text[text.index("\n\n", start) :]


if __name__ == "__main__":
    print(table())
