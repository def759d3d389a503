include "btd.mzn";

predicate fzn_maximum_arg_bool(array[int] of var bool: x, var int: z) =
  btd_first_largest(x, z, btd_start(index_set(x)));
