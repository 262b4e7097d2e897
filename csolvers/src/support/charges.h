/* What the steps of the core are charged, in units of effort (see watch.h). A step that is not
 * named here costs one unit, or none. Budgets are spent in these, so a change to one changes seeded
 * results. */
#ifndef TB_CHARGES_H
#define TB_CHARGES_H

/* Steps so cheap that several make a unit. */
enum {
    TB_DETOURS_PER_UNIT = 3,
    TB_LEGS_PER_UNIT = 2,
    TB_COPIED_ITEMS_PER_UNIT = 8,
};

/* Maps and start tours. */
enum {
    TB_PER_BORUVKA_EDGE = 1000,
    TB_PER_SPLIT_CITY = 30,
    TB_PER_CHAIN_STEP = 70,
    TB_PER_CHAIN_BASE = 30,
    TB_PER_WALK_STEP = 4,
    TB_PER_START_CITY = 15,
    TB_PER_VORONOI_CELL = 4000,
    TB_PER_NEIGHBOUR_LIST = 3000,
};

/* The thief's sums. */
enum {
    TB_PER_RATIO_CITY = 8,
    TB_PER_RATIO_ITEM = 3,
    TB_PER_RUNNING_RATIO = 2,
    TB_PER_MEASURED_LEG = 6,
    TB_PER_SURVEYED_ITEM = 2,
    TB_PER_SURVEYED_LOAD = 2,
};

/* Packing. */
enum {
    TB_PER_ANNEALING_TRIAL = 15,
    TB_PER_BITFLIP_STEP = 3,
    TB_PER_BOUNDARY_ITEM = 4,
    TB_PER_BOUNDARY_CITY = 3,
    TB_PER_ESTIMATED_ITEM = 8,
    TB_PER_SORTED_ESTIMATE = 110,
    TB_PER_SCREEN_ITEM = 5,
    TB_PER_EA_TRIAL = 30,
    TB_PER_SCREENED_TRIAL = 3,
    TB_PER_PRICED_ITEM = 8,
    TB_PER_PAYING_ITEM = 40,
    TB_PER_OPEN_ITEM = 60,
    TB_PER_TRAVELLING_STATE = 10,
    TB_PER_BRANCHING = 30,
    TB_PER_BRANCHING_STATE = 16,
    TB_PER_NARROWED_STATE = 25,
    TB_PER_PACKING_CITY = 2,
    TB_PER_ORDERED_ITEM = 20,
    TB_PER_THRESHOLD_CITY = 9,
    TB_PER_THRESHOLD_ITEM = 5,
};

/* Moves. */
enum {
    TB_PER_RESURVEY = 40,
    TB_PER_RESURVEYED_LEG = 3,
    TB_PER_REARRANGEMENT = 100,
    TB_PER_REARRANGED_CITY = 2,
    TB_PER_COMMIT = 30,
    TB_PER_TAKING_BACK = 30,
    TB_PER_JENSEN_BOUND = 15,
    TB_PER_FLIPPING_CITY = 10,
    TB_PER_FLIPPING_ITEM = 2,
    TB_PER_OR_OPT_CITY = 300,
    TB_PER_SECOND_CUT = 15,
    TB_PER_THIRD_CUT = 16,
    TB_PER_DESCENT_CITY = 20,
    TB_PER_HOPEFUL_DETOUR = 20,
    TB_PER_INSERTION_CITY = 50,
    TB_PER_BOUNDED_MOVE = 15,
    TB_PER_PIECE = 15,
    TB_PER_REVERSAL_BOUND = 24,
    TB_PER_FOUR_ADAPTED_CITIES = 3,
    TB_PER_ADAPTING_FLIP = 6,
    TB_PER_GUIDED_REVERSAL = 40,
    TB_PER_TWO_OPT_MOVE = 40,
    TB_PER_TWO_OPT_CITY = 20,
};

/* Routing. */
enum {
    TB_PER_TABLED_ITEM = 20,
    TB_PER_TABLED_CITY = 25,
    TB_PER_SUMMED_CITY = 14,
    TB_PER_FORECAST_PIECE = 18,
    TB_PER_FORECAST_GROUP = 12,
    TB_PER_LINKED_PIECE = 20,
    TB_PER_KEPT_TRIAL = 50,
    TB_PER_KEPT_CITY = 7,
    TB_PER_CHAINED_CITY = 60,
    TB_PER_LOCATING = 75,
    TB_PER_BROKEN_EDGE = 32,
    TB_PER_CLOSING = 30,
    TB_PER_DRAWN_LEG = 10,
    TB_PER_DRAWN_CUT = 25,
    TB_PER_DRAWN_STEP = 3,
    TB_PER_DRAWN_EXCHANGE = 80,
    TB_PER_SORTED_STAKE = 80,
    TB_PER_SWEPT_CITY = 10,
    TB_PER_ROUTE_CONSIDERED = 18,
    TB_PER_ROUTE_CUT = 8,
    TB_PER_ROUTE_CITY = 20,
    TB_PER_PASSED_PIECE = 2,
};

/* Solvers. */
enum {
    TB_PER_DROP_CANDIDATE = 3,
    TB_PER_CS2SA_TRIAL = 12,
    TB_PER_CS2SA_LOGARITHM = 30,
    TB_PER_REPACKED_CITY = 6,
    TB_PER_REPACKED_ITEM = 2,
    TB_PER_KICK = 150,
    TB_PER_KICKED_ITEM = 4,
    TB_PER_UNLOADING_ITEM = 3,
    TB_PER_SELECTED_ITEM = 15,
    TB_PER_COMPARED_CITY = 2,
    TB_PER_ANT_STEP = 45,
    TB_PER_PHEROMONE_CITY = 30,
    TB_PER_SOLVER_STEP = 100,
};

/* OPT. A row of its relaxation is also charged by its points. */
enum {
    TB_PER_RELAXED_ARC = 3,
    TB_PER_RELAXED_STATE = 15,
    TB_PER_TRAVELLED_ROW = 2,
    TB_PER_PICKED_ROW = 4,
    TB_PER_TRACED_STEP = 3,
    TB_PER_WEIGHED_CYCLE = 20,
    TB_PER_BUNDLED_ROUTE = 8,    /* for each new one */
    TB_PER_ESTIMATED_STATE = 60, /* a forecast, as is the next */
    TB_PER_LABEL = 300,
    TB_PER_ASKED_TABLE = 15,
    TB_PER_LABEL_GROUP = 2, /* and city */
    TB_PER_MERGED_LABEL = 4,
    TB_PER_TRIED_LABEL = 2,
    TB_PER_TRIED_CITY = 10,
    TB_PER_KEPT_LABEL = 30,
};

/* Runs. */
enum {
    TB_PER_STAGE = 100,
    TB_PER_RUN = 100,
};

/* The work of the stages of 2015, which goes by formulas and not by effort. */
enum {
    TB_TOUR_WORK_PER_CITY = 200,
    TB_TOUR_WORK_PER_KICK = 2000,
    TB_PACKING_WORK_PER_CITY = 5,
    TB_WORK_PER_ITEM = 2, /* of a packing, or of a Bitflip pass */
    TB_INSERTION_PAIRS_PER_WORK = 8,
    TB_TWO_OPT_WORK_PER_CITY = 100,
    TB_TWO_OPT_PAIRS_PER_WORK = 4,
    TB_ANNEALING_WORK_PER_TRIAL = 10,
};

#endif
