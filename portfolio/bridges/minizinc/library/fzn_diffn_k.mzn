include "btd.mzn";

predicate fzn_diffn_k(array[int, int] of var int: box_posn, array[int, int] of var int: box_size) =
  btd_no_overlap(array1d(box_posn), array1d(box_size), card(index_set_2of2(box_posn)), 0);
