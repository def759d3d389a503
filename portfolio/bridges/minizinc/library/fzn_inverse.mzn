include "btd.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  btd_inverse(f, invf, btd_start(index_set(f)), btd_start(index_set(invf)));
