"""An operand that its operator is not made for gets a warning that names the constraint."""

import pytest

from core.model.checking.checker import check
from tests.core.formats.xcsp3.cases import element, group, instance, intension
from tests.core.xcsp3_models import read_model_text

VARIABLES = '<array id="b" size="[3]"> 0 1 </array> <var id="n"> 0..3 </var> <var id="p"> -2 2 </var>'


@pytest.mark.parametrize(
    ("constraints", "said"),
    [
        (intension("or(n,b[0])"), "<intension> on line 4 has an integer in the place of a Boolean"),
        (intension("n"), "in the place of a Boolean"),
        ("<clause> n b[0] </clause>", "<clause> on line 4 has an integer"),
        (element("sum", 'reifiedBy="n"', list="b[]", condition="(le,1)"), "<sum> on line 4 has an integer"),
        (intension("eq(p,if(eq(n,0),2,div(12,n)))"), "<intension> on line 4 can divide by 0"),
        (element("sum", list="mod(7,sub(n,1)) n", condition="(le,1)"), "<sum> on line 4 can divide by 0"),
        (intension("eq(pow(n,p),1)"), "can divide by 0"),
        (group(intension("lt(div(9,%0),%1)"), "p n", "2 n", "p b[0]", "n p"), "can divide by 0"),
        (group(intension("imp(%0,%1)"), "b[0] b[1]", "b[1] b[2]", "b[0] b[2]", "b[0] n"), "place of a Boolean"),
    ],
)
def test_one_warning(constraints, said):
    (note,) = read_model_text(instance(constraints, VARIABLES)).notes
    assert note.is_warning and said in note.text


def test_no_warning_where_the_domains_rule_it_out():
    safe = intension("or(b[0],mul(b[1],b[2]),lt(div(n,p),mod(7,add(n,1))))") + intension("if(b[0],b[1],eq(n,2))")
    assert read_model_text(instance(safe, VARIABLES)).notes == ()


def test_the_objective_is_named_and_a_flood_is_cut_short():
    notes = read_model_text(instance("", VARIABLES, "<minimize> div(6,n) </minimize>")).notes
    assert "<minimize> on line 6" in notes[0].text
    assert len(read_model_text(instance(intension("not(n)") * 50, VARIABLES)).notes) == 6


def test_a_group_gives_each_of_its_constraints_its_own_meaning():
    arguments = ("b[0] b[1]", "b[1] b[2]", "b[0] b[2]", "b[0] n", "b[1] n")
    model = read_model_text(instance(group(intension("and(%0,%1)"), *arguments), VARIABLES))
    assert [n for n in range(4) if check(model, (1, 1, 1, n, 2)).violation is None] == [1, 2, 3]
