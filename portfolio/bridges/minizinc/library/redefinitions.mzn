% A set variable becomes a Boolean for each element.
include "nosets.mzn";
