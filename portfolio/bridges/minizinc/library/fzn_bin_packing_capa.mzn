include "btd.mzn";

predicate fzn_bin_packing_capa(array[int] of int: c, array[int] of var int: bin, array[int] of int: w) =
  btd_bin_capacities(bin, w, c, btd_start(index_set(c)));
