include "btd.mzn";

predicate fzn_diffn(
  array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy
) =
  btd_no_overlap([[x[i], y[i]][k] | i in index_set(x), k in 1..2],
                 [[dx[i], dy[i]][k] | i in index_set(x), k in 1..2], 2, 0);
