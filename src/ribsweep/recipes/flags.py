"""The bits of `status`."""

OUT_OF_RANGE, NOT_FULLY_ROUGH, NO_SOLUTION, INVALID_INPUT = 1, 2, 4, 8

FLAGS = {
    OUT_OF_RANGE: "out_of_range",
    NOT_FULLY_ROUGH: "not_fully_rough",
    NO_SOLUTION: "no_solution",
    INVALID_INPUT: "invalid_input",
}
