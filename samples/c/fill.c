/* Fills the gaps of a table, and then those of a new row. */
#include <lowrank.h>
#include <math.h>
#include <stdio.h>

int main(void)
{
    double cells[3][4] = {{1, 2, 3, 4}, {2, 4, NAN, 8}, {3, NAN, 9, 12}};
    float row[4] = {5, NAN, 15, 20};
    const lowrank_matrix table = {cells, 3, 4, LOWRANK_ROW_MAJOR, LOWRANK_DOUBLE, 0};
    const lowrank_matrix new_row = {row, 1, 4, LOWRANK_ROW_MAJOR, LOWRANK_FLOAT, 0};
    lowrank_model *model = NULL;

    const int failed = lowrank_fit(&table, NULL, &model) ||
                       lowrank_model_write(model, LOWRANK_FILLED, &table) ||
                       lowrank_model_fill_rows(model, &new_row, NULL, NULL);
    if (failed) {
        printf("lowrank %s: %s\n", lowrank_version(), lowrank_message());
    } else {
        printf("%.3f, %.3f and %.3f\n", cells[1][2], cells[2][1], row[1]);
    }
    lowrank_free(model);
    return failed;
}
