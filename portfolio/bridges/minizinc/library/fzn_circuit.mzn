include "btd.mzn";

predicate fzn_circuit(array[int] of var int: x) =
  btd_circuit(x, btd_start(index_set(x)));
