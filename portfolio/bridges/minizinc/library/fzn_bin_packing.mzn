include "btd.mzn";

predicate fzn_bin_packing(int: c, array[int] of var int: bin, array[int] of int: w) =
  if length(bin) = 0 then true
  else btd_bin_capacities(bin, w, [c | _ in lb_array(bin)..ub_array(bin)], lb_array(bin)) endif;
