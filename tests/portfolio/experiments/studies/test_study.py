import gzip
import lzma
import os
import re
from dataclasses import replace

import pytest

from core.errors import InputError
from portfolio.config import retired
from portfolio.config.portfolios import PORTFOLIO_OPTIONS, WORKER_OPTIONS, flat_options, shipped_names
from portfolio.experiments.studies.design import design_of
from portfolio.experiments.studies.instances import find_instances, hold_out
from portfolio.experiments.studies.study import load_study
from portfolio.version import PACKAGE_ROOT


def study_of(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    return load_study(str(tmp_path / "s.toml"))


def test_heuristics_is_a_grid_that_holds_the_thesis():
    design = design_of(load_study("heuristics"))
    assert len({configuration.toml for configuration in design.configurations}) == len(design.configurations) == 24
    assert design.base == "decomposition=h1 root=largest variable_order=dom/wdeg value_order=smallest"
    for contrast in design.contrasts:
        for changed, reference in contrast.pairs:
            assert set(changed.split()) - set(reference.split()) == {f"{contrast.factor}={contrast.level}"}


def test_mechanisms_covers_the_records_and_every_kind_of_sharing():
    sharing = {name for name in PORTFOLIO_OPTIONS if name.startswith("share_")} - set(retired.OPTIONS.split())
    assert {contrast.factor for contrast in design_of(load_study("mechanisms")).contrasts} == sharing | {
        "goods",
        "nogoods",
        "split_proofs",
    }


def test_workers_declares_a_space():
    assert set(load_study("workers").tuning.space) >= {"decomposition", "root"}


@pytest.mark.parametrize("option", WORKER_OPTIONS.values(), ids=WORKER_OPTIONS)
def test_any_worker_option_can_be_a_factor(tmp_path, option):
    levels = '"all"' if option.choices or option.kind is bool else f"[{option.default}]"
    study = study_of(tmp_path, f"[factors]\n{option.name} = {levels}")
    values = [level.settings[option.name] for level in study.factors[0].levels]
    for value, configuration in zip(values, design_of(study).configurations[-len(values) :]):
        assert {flat_options(worker)[option.name] for worker in configuration.portfolio.workers} == {value}


def test_labelled_levels_workers_and_bases(tmp_path):
    (tmp_path / "mine.toml").write_text('[[worker]]\nroot = "random"')
    text = """
        base = "thesis"
        design = "one-at-a-time"
        [factors]
        workers = [1, 3]
        base = ["mine.toml"]
        records = { both = {}, neither = { goods = false, nogoods = false } }
    """
    design = design_of(study_of(tmp_path, text))
    base, three, mine, neither = design.configurations
    assert (base.workers, three.workers) == (1, 3)
    assert mine.portfolio.workers[0].tree.root == "random"
    assert neither.portfolio.workers[0].search == replace(base.portfolio.workers[0].search, goods=False, nogoods=False)
    assert [(entry.level, entry.reference) for entry in design.contrasts] == [
        ("3", "1"),
        ("mine.toml", "base"),
        ("neither", "both"),
    ]


def test_a_grid_without_the_base_runs_it_too(tmp_path):
    design = design_of(study_of(tmp_path, 'base = "thesis"\n[factors]\nroot = ["centre", "random"]'))
    assert [configuration.label for configuration in design.configurations] == ["base", "root=centre", "root=random"]
    assert design.contrasts[0].pairs == [("root=random", "root=centre")]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("format = 2", "newer"),
        ('[tuning.space]\nroot = "all"', "no .factors."),
        ("work_limit = 0", "work_limit must be"),
        ("seed = [1]", "did you mean seeds"),
        ("seeds = [1, 1]", "twice"),
        ("seeds = 3", "list"),
        ("time_limit = nan", "time_limit must be"),
        ("workers = true", "workers must be"),
        ("factors = 3", "must be a table"),
        ('base = "nowhere"', "base: .*no such file"),
        ("[factors]\ngods = [true]", "did you mean goods"),
        ("[factors]\ngoods = []", "list"),
        ("[factors]\ngoods = [1]", "true or false"),
        ('[factors]\nmax_separator = "all"', "list"),
        ("[factors.x]", "no levels"),
        ("[factors.x]\na = 1", "level 'a': must be a table"),
        ('[factors.x]\n"\\u0001" = {}', "printable"),
        ("[factors]\ngoods = [true]\nx = { a = { goods = false } }", "both set goods"),
        (f"[factors]\nmax_separator = {list(range(101))}\nmerge_separator = {list(range(101))}", "10201"),
        ("[tuning]", "tuning.space"),
        ('[tuning.space]\nshare_cost = "all"', "unknown key"),
        ("[tuning.space]\nroot = { least = 1, most = 2 }", "only a number"),
        ("[tuning.space]\nmax_separator = { least = 3, most = 2 }", "above most"),
        ("[tuning.space]\nmax_separator = { least = 0, most = 2, log = true }", "above 0"),
    ],
)
def test_a_bad_study_is_refused_with_its_name(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"s.toml: .*{complaint}"):
        design_of(study_of(tmp_path, text))


def test_instances_are_told_from_other_files(tmp_path):
    files = {
        "a.xml": b"<a/>",
        "b.xml": b"<b/>",
        "b.xml.lzma": lzma.compress(b"<b/>", lzma.FORMAT_ALONE),
        "deep/c.v1.xz": lzma.compress(b"<c/>"),
        "line\nbreak.XML": b"<d/>",
        "manifest.csv": b"name",
        "manifest.csv.gz": gzip.compress(b"name"),
    }
    (tmp_path / "deep").mkdir()
    os.symlink(tmp_path, tmp_path / "deep" / "loop")
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    instances, others = find_instances(tmp_path)
    assert [instance.name for instance in instances] == ["a", "b.xml", "b.xml.lzma", "line\\nbreak", "deep/c.v1"]
    assert others == ["manifest.csv", "manifest.csv.gz"]
    (tmp_path / "a.xml").write_bytes(b"<changed/>")
    with pytest.raises(InputError, match="changed during the study"):
        instances[0].contents()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_sense_of_an_instance(tmp_path, encoding):
    (tmp_path / "a.xml.gz").write_bytes(gzip.compress("<!-- <minimize> --><maximize\ntype='sum'>".encode(encoding)))
    (tmp_path / "b.xml").write_text("<!--\n<maximize> --><minimize note='maximize '>", encoding=encoding)
    assert [instance.sense for instance in find_instances(tmp_path)[0]] == [-1, 1]


def test_a_third_is_held_out_and_no_copy_is_on_both_sides(tmp_path):
    for number in range(18):
        (tmp_path / f"{number}.xml").write_text(str(number % 9))
    training, held_out = hold_out(find_instances(tmp_path)[0], load_study("workers").tuning.held_out, 0)
    assert (len(training), len(held_out)) == (6, 3)
    assert len({instance.digest for instance in training + held_out}) == 9
    with pytest.raises(InputError, match="at least two"):
        hold_out(training[:1], 0.5, 0)


def test_the_documented_studies_load(tmp_path):
    ablation, tuning = re.findall(r"```toml\n(.*?)```", (PACKAGE_ROOT / "docs/experiments.md").read_text(), re.DOTALL)
    assert len(design_of(study_of(tmp_path, ablation)).configurations) > 1
    assert study_of(tmp_path, tuning).tuning.held_out == 0.25


def test_strategies_leaves_out_each_worker_of_the_default():
    design = design_of(load_study("strategies"))
    left_out = [[own.name for own in each.portfolio.workers if not own.search.share] for each in design.configurations]
    names = [own.name for own in design.configurations[0].portfolio.workers]
    assert len(names) <= 12 and all([name] in left_out for name in names)


@pytest.mark.parametrize("table", ["[factors]", "[tuning.space]"])
def test_an_option_of_a_worker_that_the_base_lacks_is_an_error(tmp_path, table):
    (path := tmp_path / "study.toml").write_text(f'{table}\n"h2.share" = [1, 0]')
    with pytest.raises(InputError, match="study.toml: no worker is called 'h2'"):
        design_of(load_study(str(path)))


@pytest.mark.parametrize("name", shipped_names("studies"))
def test_every_level_of_a_shipped_study_can_have_an_effect(name):
    study = load_study(name)
    assert study.tuning or (contrasts := design_of(study).contrasts) and not any(own.idle for own in contrasts)


def test_portfolio_asks_the_four_questions_of_six_workers():
    design = design_of(study := load_study("portfolio"))
    asked = {(contrast.factor, contrast.level, contrast.reference) for contrast in design.contrasts}
    assert study.workers == 6 and study.limits.work
    assert asked >= {("trees", "H5", "H1"), ("roots", "largest", "different"), ("team", "copies", "different")}
    assert asked >= {("share_costs", "false", "true"), ("workers", "1", "6")}
