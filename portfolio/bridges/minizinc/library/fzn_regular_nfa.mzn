include "btd.mzn";

predicate fzn_regular_nfa(
  array[int] of var int: x, int: Q, int: S, array[int, int] of set of int: d, int: q0, set of int: F
) =
  btd_regular(x, [[q, s, t][k] | q in 1..Q, s in 1..S, t in d[q, s], k in 1..3], q0, btd_listed(F));
