include "btd.mzn";

predicate fzn_subcircuit(array[int] of var int: x) =
  % The solver's cycle cannot be empty. So two further nodes make one of their own, just when these make none.
  let {
    int: spare = btd_start(index_set(x)) + length(x);
    var spare..spare + 1: next;
  } in forall(node in x)(node in index_set(x)) /\
       btd_subcircuit(array1d(x) ++ [next, 2 * spare + 1 - next], btd_start(index_set(x)));
