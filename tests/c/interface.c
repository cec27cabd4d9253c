/* Runs the test that its argument names, against a planted matrix of rank 2. */
#include <lowrank.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 30, COLUMNS = 20, SIZE = ROWS * COLUMNS, PITCH = 32, COUNT = 400 };

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == LOWRANK_OK)
#define REFUSED(call, words) CHECK(refused(call, words))

static void check(int holds, const char *text, int line)
{
    if (!holds) {
        printf("line %d: %s\n%s\n", line, text, lowrank_message());
        exit(1);
    }
}

static int refused(int status, const char *words)
{
    return status == LOWRANK_BAD_INPUT && strstr(lowrank_message(), words) != NULL;
}

static double uniform(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(state >> 40) / (1 << 23) - 1;
}

static double truth(int cell)
{
    const int column = cell / ROWS;
    return sin(0.9 * (cell % ROWS) + 0.7 * column);
}

static double cells[SIZE];
static const lowrank_matrix table = {cells, ROWS, COLUMNS, LOWRANK_COLUMN_MAJOR, LOWRANK_DOUBLE, 0};

static void draw_gaps(void)
{
    for (int cell = 0; cell < SIZE; cell++) {
        cells[cell] = uniform() < -0.4 ? NAN : truth(cell);
    }
}

static int is_true(void)
{
    int right = 0;
    for (int cell = 0; cell < SIZE; cell++) {
        right += fabs(cells[cell] - truth(cell)) < 1e-3;
    }
    return right == SIZE;
}

static void layouts(void)
{
    static float padded[ROWS * PITCH];
    const lowrank_matrix singles = {padded, ROWS, COLUMNS, LOWRANK_ROW_MAJOR, LOWRANK_FLOAT, PITCH};
    lowrank_model *model = NULL;
    draw_gaps();
    for (int cell = 0; cell < SIZE; cell++) {
        padded[cell % ROWS * PITCH + cell / ROWS] = (float)cells[cell];
    }
    OK(lowrank_fit(&singles, NULL, &model));
    OK(lowrank_model_write(model, LOWRANK_FILLED, &singles));
    OK(lowrank_model_write(model, LOWRANK_PREDICTED, &table));
    CHECK(is_true() && padded[COLUMNS] == 0 && fabs(padded[PITCH] - truth(1)) < 1e-3);
}

static double dense[COUNT][SIZE];

static int forward(void *calls_left, const double *in, double *out)
{
    memset(out, 0, COUNT * sizeof *out);
    for (int k = 0; k < COUNT * SIZE; k++) {
        out[k / SIZE] += dense[k / SIZE][k % SIZE] * in[k % SIZE];
    }
    return (*(int *)calls_left)-- == 0 ? 7 : 0;
}

static int adjoint(void *user, const double *in, double *out)
{
    (void)user;
    memset(out, 0, SIZE * sizeof *out);
    for (int k = 0; k < COUNT * SIZE; k++) {
        out[k % SIZE] += dense[k / SIZE][k % SIZE] * in[k / SIZE];
    }
    return 0;
}

static void operators(void)
{
    const lowrank_matrix a = {dense, COUNT, SIZE, LOWRANK_ROW_MAJOR, LOWRANK_DOUBLE, 0};
    int8_t signs[SIZE];
    int32_t coefficients[COUNT];
    double y[COUNT];
    int calls_left = 1 << 30;
    lowrank_operator *all[3];
    lowrank_model *model = NULL;

    /* The rows of a partial DCT, by its definition. */
    for (int cell = 0; cell < SIZE; cell++) {
        signs[cell] = uniform() < 0 ? -1 : 1;
        cells[cell] = truth(cell);
        for (int k = 0; k < COUNT; k++) {
            coefficients[k] = k + 1;
            dense[k][cell] =
                signs[cell] * sqrt(2.0 / SIZE) * cos(acos(-1) * (cell + 0.5) * (k + 1) / SIZE);
        }
    }
    forward(&calls_left, cells, y);
    OK(lowrank_operator_dense(ROWS, COLUMNS, &a, &all[0]));
    OK(lowrank_operator_dct(ROWS, COLUMNS, COUNT, coefficients, signs, &all[1]));
    OK(lowrank_operator_maps(ROWS, COLUMNS, LOWRANK_DOUBLE, COUNT, forward, adjoint, &calls_left,
                             &all[2]));
    for (int k = 0; k < 3; k++) {
        memset(cells, 0, sizeof cells);
        OK(lowrank_recover(all[k], COUNT, y, NULL, &model));
        OK(lowrank_model_write(model, LOWRANK_FILLED, &table));
        CHECK(is_true());
    }
    calls_left = 2;
    CHECK(lowrank_recover(all[2], COUNT, y, NULL, &model) == LOWRANK_FAILED && model == NULL);
    CHECK(strstr(lowrank_message(), "returned 7") != NULL);
}

static void frames(void)
{
    const int32_t zero = 0;
    lowrank_options *options = NULL;
    lowrank_operator *any_cell = NULL;
    lowrank_solver *solver = NULL;
    lowrank_result result;
    OK(lowrank_options_new(&options));
    OK(lowrank_set_number(options, "rank", 2));
    OK(lowrank_operator_cells(ROWS, COLUMNS, LOWRANK_DOUBLE, 1, &zero, &zero, &any_cell));
    REFUSED(lowrank_solver_new(any_cell, options, &solver), "option solver");
    OK(lowrank_set_text(options, "solver", "als"));
    OK(lowrank_solver_new(any_cell, options, &solver));
    for (int frame = 0; frame < 3; frame++) {
        draw_gaps();
        OK(lowrank_solver_fill(solver, &table, 1, &result));
        CHECK(is_true() && strcmp(result.stop, "converged") == 0 && result.rank == 2);
    }
    REFUSED(lowrank_solve(solver, 1, cells, &table, 1, NULL), "1 were given");
    OK(lowrank_free(solver));
}

/* The truth is the imaginary part of a complex matrix of rank 1. */
static void pairs(void)
{
    static double answer[ROWS][PITCH][2];
    const lowrank_matrix padded = {answer,          ROWS, COLUMNS, LOWRANK_ROW_MAJOR,
                                   LOWRANK_COMPLEX, PITCH};
    int32_t rows[SIZE];
    int32_t columns[SIZE];
    double y[SIZE][2];
    int count = 0;
    lowrank_options *options = NULL;
    lowrank_operator *op = NULL;
    lowrank_solver *solver = NULL;
    for (int cell = 0; cell < SIZE; cell++) {
        rows[count] = cell % ROWS;
        columns[count] = cell / ROWS;
        y[count][0] = cos(0.9 * rows[count] + 0.7 * columns[count]);
        y[count][1] = truth(cell);
        count += uniform() < 0;
    }
    OK(lowrank_options_new(&options));
    OK(lowrank_set_number(options, "rank", 1));
    OK(lowrank_set_text(options, "solver", "gauss-newton"));
    OK(lowrank_operator_cells(ROWS, COLUMNS, LOWRANK_COMPLEX, count, rows, columns, &op));
    OK(lowrank_solver_new(op, options, &solver));
    REFUSED(lowrank_solve(solver, count, y[0], &table, 0, NULL), "complex");
    OK(lowrank_solve(solver, count, y[0], &padded, 0, NULL));
    for (int cell = 0; cell < SIZE; cell++) {
        cells[cell] = answer[cell % ROWS][cell / ROWS][1];
    }
    CHECK(is_true());
}

static void models(void)
{
    const char *text = NULL;
    const void *bytes = NULL;
    int64_t length = 0;
    int32_t support[ROWS];
    lowrank_result result;
    lowrank_model *model = NULL;
    lowrank_model *copy = NULL;
    draw_gaps();
    for (int cell = 0; cell < SIZE; cell += ROWS) {
        cells[cell] = NAN;
    }
    OK(lowrank_fit(&table, NULL, &model));
    OK(lowrank_model_result(model, &result));
    OK(lowrank_model_warning(model, 0, &text));
    CHECK(result.warnings == 1 && isnan(result.validation_rmse) && strstr(text, "row 1"));
    REFUSED(lowrank_model_warning(model, 1, &text), "no warning");
    OK(lowrank_model_report(model, &text));
    CHECK(strstr(text, "\"empty_cells\": 20") != NULL);

    OK(lowrank_model_to_bytes(model, &bytes, &length));
    REFUSED(lowrank_model_from_bytes(bytes, length / 2, &copy), "the model");
    OK(lowrank_model_from_bytes(bytes, length, &copy));
    OK(lowrank_model_save(copy, "model.mat"));
    OK(lowrank_model_load("model.mat", &copy));
    draw_gaps();
    OK(lowrank_model_fill_rows(copy, &table, NULL, support));
    CHECK(is_true() && support[ROWS - 1] == 0);
}

static int stop_at_third(void *calls)
{
    return ++*(int *)calls == 3;
}

static void cancellation(void)
{
    int calls = 0;
    lowrank_model *model = NULL;
    lowrank_result result;
    draw_gaps();
    OK(lowrank_set_poll(stop_at_third, &calls, 0));
    CHECK(lowrank_fit(&table, NULL, &model) == LOWRANK_NOT_CONVERGED && calls == 3);
    CHECK(strstr(lowrank_message(), "interrupted") != NULL);
    OK(lowrank_model_result(model, &result));
    CHECK(strcmp(result.stop, "cancelled") == 0);
    calls = 0;
    OK(lowrank_set_poll(NULL, NULL, 0));
    OK(lowrank_fit(&table, NULL, &model));
    CHECK(calls == 0);
}

static void refusals(void)
{
    const lowrank_matrix bad[] = {
        {NULL, 2, 2, 0, 0, 0},          {cells, -1, 2, 0, 0, 0}, {cells, 2, 2, 5, 0, 0},
        {cells, 2, 2, 0, -1, 0},        {cells, 4, 2, 0, 0, 3},  {cells, 1 << 20, 1 << 20, 0, 0, 0},
        {cells, INT64_MAX, 1, 0, 1, 0}, {cells, 0, 0, 0, 0, 0}};
    lowrank_options *options = NULL;
    lowrank_operator *op = NULL;
    lowrank_model *model = NULL;
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        REFUSED(lowrank_fit(&bad[k], NULL, &model), " ");
    }
    REFUSED(lowrank_fit(NULL, NULL, &model), "NULL");
    REFUSED(lowrank_fit(&table, NULL, NULL), "NULL");
    REFUSED(lowrank_fit_cells(2, 2, LOWRANK_DOUBLE, 1, NULL, NULL, NULL, NULL, &model), "NULL");
    REFUSED(lowrank_operator_maps(2, 2, LOWRANK_DOUBLE, 1, NULL, NULL, NULL, &op), "NULL");
    REFUSED(lowrank_recover(NULL, 1, cells, NULL, &model), "operator");
    REFUSED(lowrank_model_load(NULL, &model), "path");
    REFUSED(lowrank_model_write((lowrank_model *)cells, LOWRANK_FILLED, &table), "model");

    OK(lowrank_options_new(&options));
    REFUSED(lowrank_set_number(options, "rnak", 1), "rnak");
    REFUSED(lowrank_set_number(options, "rank", 1e30), "whole");
    REFUSED(lowrank_set_number(options, "time_limit", NAN), "NaN");
    REFUSED(lowrank_set_labels(options, "row_ids", -1, NULL), "NULL");
    REFUSED(lowrank_model_write((lowrank_model *)options, LOWRANK_FILLED, &table), "another kind");
    OK(lowrank_free(options));
    REFUSED(lowrank_free(options), "freed");
    REFUSED(lowrank_fit(&table, options, &model), "freed");
    OK(lowrank_free(NULL));
}

int main(int count, char **words)
{
    const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {{"layouts", layouts}, {"operators", operators},       {"frames", frames},
                 {"models", models},   {"cancellation", cancellation}, {"refusals", refusals},
                 {"pairs", pairs}};
    for (size_t k = 0; count == 2 && k < sizeof tests / sizeof *tests; k++) {
        if (strcmp(words[1], tests[k].name) == 0) {
            tests[k].run();
            return 0;
        }
    }
    return 2;
}
