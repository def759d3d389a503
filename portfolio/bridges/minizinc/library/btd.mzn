% The constraints that btd-portfolio reads whole. FlatZinc's arrays all start at 1, so `start` is the first index.

predicate btd_all_different(array[int] of var int: x, array[int] of int: excepted);
predicate btd_all_equal(array[int] of var int: x);
predicate btd_table(array[int] of var int: x, array[int] of int: rows);
predicate btd_table_reif(array[int] of var int: x, array[int] of int: rows, var bool: holds);
predicate btd_regular(array[int] of var int: x, array[int] of int: transitions, int: start, array[int] of int: finals);
predicate btd_regular_reif(array[int] of var int: x, array[int] of int: transitions, int: start, array[int] of int: finals,
                           var bool: holds);
predicate btd_automaton(array[int] of var int: x, array[int] of int: targets, int: first, int: symbols, int: start,
                        array[int] of int: finals);
predicate btd_automaton_reif(array[int] of var int: x, array[int] of int: targets, int: first, int: symbols, int: start,
                             array[int] of int: finals, var bool: holds);
predicate btd_count_of(array[int] of var int: x, var int: value, var int: result);
predicate btd_n_values(array[int] of var int: x, var int: result);
predicate btd_cardinality(array[int] of var int: x, array[int] of int: values, array[int] of var int: counts, int: closed);
predicate btd_count_ranges(array[int] of var int: x, array[int] of int: values, array[int] of int: lows,
                           array[int] of int: highs, int: closed);
predicate btd_first_largest(array[int] of var int: x, var int: index, int: start);
predicate btd_first_smallest(array[int] of var int: x, var int: index, int: start);
predicate btd_inverse(array[int] of var int: f, array[int] of var int: g, int: f_start, int: g_start);
predicate btd_circuit(array[int] of var int: x, int: start);
predicate btd_subcircuit(array[int] of var int: x, int: start);
predicate btd_cumulative(array[int] of var int: origins, array[int] of var int: lengths,
                         array[int] of var int: heights, var int: capacity);
predicate btd_no_overlap(array[int] of var int: origins, array[int] of var int: lengths, int: dimensions,
                         int: zero_ignored);
predicate btd_bin_loads(array[int] of var int: bins, array[int] of int: sizes, array[int] of var int: loads, int: start);
predicate btd_bin_capacities(array[int] of var int: bins, array[int] of int: sizes, array[int] of int: capacities,
                             int: start);
predicate btd_lex(array[int] of var int: smaller, array[int] of var int: larger, int: strict);
predicate btd_precedence(array[int] of var int: x, array[int] of int: values);

function int: btd_start(set of int: indexes) = if card(indexes) = 0 then 1 else min(indexes) endif;
function array[int] of int: btd_listed(set of int: values) = [value | value in values];
