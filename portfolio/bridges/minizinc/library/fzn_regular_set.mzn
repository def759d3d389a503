include "btd.mzn";

predicate fzn_regular_set(
  array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) =
  btd_automaton(x, array1d(d), min(S), card(S), q0, btd_listed(F));
