include "btd.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: X) =
  if length(X) = 0 then true
  else forall(x in X)(x <= length(X)) /\ btd_precedence(X, btd_listed(1..min(length(X), ub_array(X)))) endif;
