import pytest

HEAD = "instance,solver,status,objective,seconds\n"


@pytest.fixture
def report(lab):
    for name in "abc":
        lab.add(name)
    lab.run("ablate")

    def run(text, *flags, status=0):
        (path := lab.folder / "peer.csv").write_bytes(text.encode("latin-1"))
        return lab.run("report", "--with", path, *flags, status=status)

    return run


def test_another_solver_is_ranked_on_the_instances_that_it_ran(no_page, lab, report):
    lines = "a.xml.lzma,=ace,OPTIMUM FOUND,7,2\nb,=ace,OPTIMUM,7,99\nelsewhere,=ace,UNKNOWN,,10\n"
    output = report(HEAD + lines, "--export", lab.out / "paper")
    assert "only other solvers ran them: elsewhere" in output and "Other solvers lack 1 of 3 runs" in output
    last = lab.csv("paper/peers.csv")[-1]  # its second proof came after our limit
    assert (last["Configuration"], last["Proved"], last["PAR2 (s)"]) == ("'=ace", "1", "11.00")
    assert len(lab.csv("paper/instances.csv")) == 3 and len(lab.csv()) == 6


def test_a_solution_without_its_objective_is_no_proof(no_page, report):
    assert "       0     20.00  100.0%  peer" in report("name,status,seconds\na,SATISFIABLE,1")


@pytest.mark.parametrize("answer", ["OPTIMUM,8", "SATISFIABLE,6", "UNKNOWN,6", "UNSATISFIABLE,"])
def test_a_contradiction_with_another_solver_fails_the_report(no_page, report, answer):
    output = report(f"{HEAD}b,ace,{answer},99", status=1)
    assert "CONTRADICTION on b" in output and "[ace, seed 0]" in output


def test_a_bad_file_is_refused_with_its_line(no_page, lab, report):
    complaints = {
        "": "peer.csv, line 1: no column is called instance",
        HEAD + "a,ace,OPTIMAL,7,1": "peer.csv, line 2: status must be one of",
        HEAD + "a,ace,OPTIMUM,seven,1": "line 2: objective must be a number, not 'seven'",
        HEAD + "a,ace,OPTIMUM,7,nan": "line 2: seconds must be a number",
        HEAD + "a,ace,OPTIMUM,7": "line 2: 4 cells under 5 headings",
        HEAD + "a,ace,OPTIMUM,7,1\n" * 2: "line 3: a second run of ace on a",
        HEAD + "z,ace,OPTIMUM,7,1": "no line names an instance of this study, such as a",
        HEAD + "\xff": "not a CSV file in UTF-8",
    }
    for text, complaint in complaints.items():
        assert complaint in report(text, status=2)
    assert "No such file" in lab.run("report", "--with", lab.folder / "none.csv", status=2)
    assert "could overwrite" in report(HEAD, "--export", lab.folder, status=2)
