include "btd.mzn";

predicate fzn_value_precede_int(int: s, int: t, array[int] of var int: x) =
  btd_precedence(x, [s, t]);
