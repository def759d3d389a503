"""Who leads, given made-up outlooks. The trivial bound is 0 and the best cost 100."""

from dataclasses import replace

from core.adaptive import Adaptive
from core.flat.problem import INFINITY, Problem
from core.options import SearchOptions, Strategy
from core.search.strategy import Outlook, Share, Task
from portfolio.dealing import Dealer
from portfolio.messages import Deal

PLAIN, OTHER_PLAIN, TABLES, RELAXATION, LEARNING = range(5)
NUMBERS = Adaptive()
FAR_FOCUS, NEAR_FOCUS, SHARED_FOCUS = NUMBERS.far_focus, NUMBERS.near_focus, NUMBERS.shared_focus


def outlook(*fields, **named):
    return Outlook(0, *fields, **named)


def dealer():
    searches = [{}, {}, {"bounds": "mini-bucket"}, {"learning": True, "relaxation": True}, {"learning": True}]
    problem = Problem([], [], 0)
    tasks = {n: Task(Strategy(search=SearchOptions(**own)), problem, None, 0) for n, own in enumerate(searches)}
    return Dealer(tasks, NUMBERS)


def progress(made, seconds, *shares):
    outlooks = {number: outlook(seconds, 0, share, None) for number, share in enumerate(shares)}
    return made.weigh(outlooks, 4 * seconds, 100)


def test_the_search_nearest_its_end_leads_and_is_not_dropped_for_a_slightly_better_one():
    made = dealer()
    assert progress(made, 1, 0.9, 0.99) == Deal()
    assert progress(made, 2, 0.8, 0.98) == Deal(PLAIN, NEAR_FOCUS)
    assert progress(made, 3, 0.7, 0.6).leader == PLAIN


def test_a_search_that_closed_its_easy_part_and_stalls_loses_the_lead():
    made = dealer()
    progress(made, 0.5, 0.5)
    assert progress(made, 1, 0.01).leader == PLAIN
    assert progress(made, 4, 0.01) == Deal()


def test_a_search_that_is_always_about_to_end_leaves_the_others_more():
    made = dealer()
    deals = [progress(made, seconds, 0.5**seconds) for seconds in (1, 2, 200)]
    assert deals[1:] == [Deal(PLAIN, NEAR_FOCUS), Deal(PLAIN, FAR_FOCUS)]


def test_a_strong_bound_leads_unless_its_clauses_are_long():
    def leader(tables, relaxation, glue):
        bounds = {TABLES: tables, RELAXATION: relaxation, LEARNING: 99}
        outlooks = {
            number: outlook(1, bound, None, None if number == TABLES else glue) for number, bound in bounds.items()
        }
        return dealer().weigh(outlooks, 3, 100).leader

    assert [leader(85, 95, 20), leader(85, 95, 80), leader(40, 50, 20)] == [RELAXATION, TABLES, None]


def test_exact_tables_that_fit_lead_before_there_is_any_solution():
    outlooks = {TABLES: outlook(0.5, 0, None, None, exact_entries=5e8)}
    assert dealer().weigh(outlooks, 4, INFINITY) == Deal(TABLES, NEAR_FOCUS)


def test_the_others_get_a_fair_chance_before_the_leader_has_nearly_all():
    made, outlooks = dealer(), {TABLES: outlook(0.5, 90, None, None)}
    assert [made.weigh(outlooks, seconds, 100).focus for seconds in (1, 4)] == [SHARED_FOCUS, NEAR_FOCUS]


def test_their_chance_is_shorter_if_the_features_favour_the_leader_too():
    def focus(share):
        made = dealer()
        made.tasks[TABLES] = replace(made.tasks[TABLES], share=Share(share))
        return made.weigh({TABLES: outlook(0.5, 76, None, None)}, 2, 100).focus

    assert (focus(1), focus(4)) == (SHARED_FOCUS, NEAR_FOCUS)


def test_those_who_improve_the_solution_keep_a_part_while_they_do():
    made, outlooks = dealer(), {TABLES: outlook(1, 90, None, None)}
    made.weigh(outlooks, 4, 100)
    made.note_improvement(LEARNING)
    assert [made.weigh(outlooks, seconds, 100).focus for seconds in (4.5, 8)] == [SHARED_FOCUS, NEAR_FOCUS]


def test_a_leader_s_clauses_may_grow_a_little_longer():
    made = dealer()
    leaders = [made.weigh({RELAXATION: outlook(1, 95, None, glue)}, 4, 100).leader for glue in (50, 40, 50, 80)]
    assert leaders == [None, RELAXATION, RELAXATION, None]


def test_a_search_one_step_from_the_proof_keeps_a_part():
    def focus(bound):
        outlooks = {TABLES: outlook(1, 90, None, None), LEARNING: outlook(1, bound, None, 10)}
        return dealer().weigh(outlooks, 8, 100).focus

    assert (focus(98), focus(99)) == (NEAR_FOCUS, SHARED_FOCUS)


def test_a_strong_bound_does_not_take_the_cores_from_a_search_on_parts():
    flat = {RELAXATION: outlook(2, 99, None, 10)}
    assert dealer().weigh(flat, 8, 100).leader == RELAXATION
    on_parts = {LEARNING: Outlook(LEARNING, 2, 50, is_on_parts=True)}
    made = dealer()
    assert made.weigh(flat | on_parts, 8, 100).leader == RELAXATION  # nothing speaks for these parts
    made.tasks[LEARNING] = replace(made.tasks[LEARNING], share=Share(4))
    assert made.weigh(flat | on_parts, 8, 100) == Deal(LEARNING, NEAR_FOCUS)
    assert made.weigh(flat | on_parts | {TABLES: outlook(2, 0, exact_entries=1e6)}, 8, 100).leader == TABLES


def test_learning_leads_once_the_solutions_have_stopped_coming():
    made, outlooks = dealer(), {LEARNING: outlook(1, 0, glue=8)}
    assert made.weigh(outlooks, 4, 100) == Deal()
    made.note_improvement(PLAIN)
    assert [made.weigh(outlooks, seconds, 100) for seconds in (7, 8)] == [Deal(), Deal(LEARNING, SHARED_FOCUS)]


def test_a_bound_that_rises_fast_keeps_learning_from_the_lead():
    def leaders(bounds):
        made = dealer()
        outlooks = [{LEARNING: outlook(1, 0, glue=5), RELAXATION: outlook(1, bound)} for bound in bounds]
        return [made.weigh(own, seconds, 100).leader for own, seconds in zip(outlooks, (20, 21, 43))]

    assert leaders((0, 5, 6)) == [LEARNING] * 3
    assert leaders((0, 40, 41)) == [LEARNING, None, LEARNING]


def test_learning_searches_take_turns_at_the_lead_unless_their_clauses_are_long():
    made = dealer()

    def leader(seconds, glue):
        return made.weigh({LEARNING: outlook(seconds, 0, glue=5), RELAXATION: outlook(1, 0, glue=glue)}, 20, 100).leader

    assert [leader(1, 8), leader(6, 8), leader(7, 8), leader(7, 40)] == [LEARNING, LEARNING, RELAXATION, None]


def test_a_suited_relaxation_that_is_gaining_leads_only_until_there_is_a_solution():
    def deal(share, weight, best_cost=INFINITY):
        made = dealer()
        made.tasks[RELAXATION] = replace(made.tasks[RELAXATION], share=Share(share))
        return made.weigh({RELAXATION: outlook(1, 50, None, 80, weight=weight)}, 3, best_cost)

    assert deal(4, 16) == Deal(RELAXATION, SHARED_FOCUS)
    assert deal(4, 4) == deal(1, 4) == deal(4, 16, 100) == Deal()
