import shutil
import subprocess

import pytest
from lxml import etree

from portfolio.experiments.report.latex import escaped

HOSTILE = r"[x] \input{/dev/null} 100% & $a_b^c$ #1 ~<|>-- `é' ß 中"


@pytest.fixture
def paper(lab):
    sizes = list(range(2, 14))
    lab.study.write_text(f"base = 'thesis'\noptions.decomposition = 'h5'\nfactors.max_separator = {sizes}")
    lab.add("=1+1", work=10**7, worker=HOSTILE)
    lab.add("*a_b%", work=10**7, when={"max_separator = 3": {"work": 10**6}})
    lab.run("ablate", "--work-limit", "1e8")
    lab.run("report", "--export", lab.out / "paper")
    return lab.out / "paper"


def test_every_table_and_plot_is_exported_with_every_configuration(lab, paper):
    def stems(suffix):
        return {path.stem for path in paper.glob(f"*.{suffix}")}

    assert stems("csv") == stems("tex") == {"ranking", "effects", "trees", "teams", "virtual-best", "instances"}
    assert stems("pdf") == stems("svg") == {"cactus", "effects", "trees", "scatter"}
    assert all(path.read_bytes().startswith(b"%PDF") for path in paper.glob("*.pdf"))
    labels = {f"max_separator={size}" for size in range(2, 14)}
    for name in ("cactus", "trees", "scatter"):
        texts = set(etree.parse(paper / f"{name}.svg").getroot().itertext())
        assert labels <= texts and not any("$" in text for text in texts)  # as in a tick that was left as TeX
    rows = lab.csv("paper/instances.csv")
    assert [(row["Instance"], row["max_separator=3"], row["Best"]) for row in rows] == [
        ("*a_b%", "1.00", "max_separator=3"),
        ("'=1+1", "10.00", "a tie of 13"),
    ]
    ranks = {row["Configuration"]: (row["Rank"], row["Same search as"]) for row in lab.csv("paper/ranking.csv")}
    assert (ranks["max_separator=3"], ranks["base"], ranks["max_separator=9"]) == (("1", ""), ("2", ""), ("2", "base"))
    assert escaped(HOSTILE) in (paper / "teams.tex").read_text()
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{path.stem}}}\par " for path in paper.glob("*.tex"))
        (paper / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}")
        subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "all"], cwd=paper, check=True)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("a_b & 5% #$", r"a\_b \& 5\% \#\$"),
        ("^^5c~", r"\textasciicircum{}\textasciicircum{}5c\textasciitilde{}"),
        ("[1]--*", "{[}1]-{}-{}{*}"),
        ("café\n中", r"caf\'{e}{[}U+000A]{[}U+4E2D]"),
    ],
)
def test_text_stays_text_in_latex(text, latex):
    assert escaped(text) == latex
