include "btd.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w) =
  btd_bin_loads(bin, w, load, btd_start(index_set(load)));
