// [X, report, points, deviations] = lowrank_mex(data, settings), over the C interface. run_mex.m
// checks the types. It is C++ because errors and Ctrl-C are exceptions, which must not cross the
// library.
#include <lowrank.h>
#include <mex.h>

#include <algorithm>
#include <exception>
#include <string>

namespace
{
template <typename T> class Owned
{
  public:
    ~Owned()
    {
        lowrank_free(handle);
    }

    T *get() const
    {
        return handle;
    }

    T **place()
    {
        return &handle;
    }

  private:
    T *handle = nullptr;
};

// What a callback caught, until the library has returned.
std::exception_ptr pending;

void check(int status)
{
    if (pending) {
        std::exception_ptr caught;
        std::swap(caught, pending);
        std::rethrow_exception(caught);
    }
    if (status == LOWRANK_BAD_INPUT || status == LOWRANK_FAILED) {
        const char *id = status == LOWRANK_BAD_INPUT ? "lowrank:badInput" : "lowrank:failed";
        mexErrMsgIdAndTxt(id, "%s", lowrank_message());
    }
}

template <typename Work> int guarded(Work work)
{
    try {
        work();
    } catch (...) {
        pending = std::current_exception();
    }
    return pending ? 1 : 0;
}

// The interpreter notices Ctrl-C whenever it runs something.
int poll(void * /*user*/)
{
    return guarded([] { mexEvalString("pause(0);"); });
}

int64_t count(const mxArray *array)
{
    return static_cast<int64_t>(mxGetNumberOfElements(array));
}

// A complex matrix comes and goes as a real one, with the two parts of each row by turns.
int64_t parts_of(int type)
{
    return type == LOWRANK_COMPLEX ? 2 : 1;
}

lowrank_matrix view(const mxArray *array, int type)
{
    const auto rows = static_cast<int64_t>(mxGetM(array)) / parts_of(type);
    const auto columns = static_cast<int64_t>(mxGetN(array));
    return {mxGetPr(array), rows, columns, LOWRANK_COLUMN_MAJOR, type, 0};
}

// Text comes as its UTF-8 bytes.
std::string text(const mxArray *bytes)
{
    return {static_cast<const char *>(mxGetData(bytes)), mxGetNumberOfElements(bytes)};
}

class Problem
{
  public:
    explicit Problem(const mxArray *data) : data(data)
    {
    }

    const mxArray *field(const char *name) const
    {
        return mxGetField(data, 0, name);
    }

    int type() const
    {
        return field("is_complex") != nullptr ? LOWRANK_COMPLEX : LOWRANK_DOUBLE;
    }

    int fit(const lowrank_options *options, lowrank_model **model)
    {
        if (field("X") != nullptr) {
            const lowrank_matrix matrix = view(field("X"), type());
            return lowrank_fit(&matrix, options, model);
        }
        if (field("values") != nullptr) {
            return lowrank_fit_cells(side(0), side(1), type(), numbers("values"),
                                     items<int32_t>("cell_rows"), items<int32_t>("cell_columns"),
                                     items<double>("values"), options, model);
        }
        Owned<lowrank_operator> bound;
        check(bind(bound.place()));
        return lowrank_recover(bound.get(), numbers("y"), items<double>("y"), options, model);
    }

  private:
    const mxArray *data;

    template <typename T> const T *items(const char *name) const
    {
        return field(name) != nullptr ? static_cast<const T *>(mxGetData(field(name))) : nullptr;
    }

    int64_t numbers(const char *name) const
    {
        return count(field(name)) / parts_of(type());
    }

    int64_t side(int which) const
    {
        return items<int32_t>("shape")[which];
    }

    int bind(lowrank_operator **bound)
    {
        if (field("A") != nullptr) {
            const lowrank_matrix matrix = view(field("A"), type());
            return lowrank_operator_dense(side(0), side(1), &matrix, bound);
        }
        if (const auto *grid = items<int32_t>("grid")) {
            return lowrank_operator_fourier(grid[0], grid[1], side(1), count(field("rows")),
                                            items<int32_t>("rows"), bound);
        }
        if (field("rows") != nullptr) {
            return lowrank_operator_dct(side(0), side(1), count(field("rows")),
                                        items<int32_t>("rows"), items<int8_t>("signs"), bound);
        }
        return lowrank_operator_maps(side(0), side(1), type(), numbers("y"), forward, adjoint, this,
                                     bound);
    }

    static int forward(void *user, const double *in, double *out)
    {
        const auto *self = static_cast<Problem *>(user);
        const int64_t length = parts_of(self->type()) * self->side(0) * self->side(1);
        return apply(self->field("forward"), length, in, out);
    }

    static int adjoint(void *user, const double *in, double *out)
    {
        const auto *self = static_cast<Problem *>(user);
        return apply(self->field("adjoint"), count(self->field("y")), in, out);
    }

    // The function checks the length of its own answer.
    static int apply(const mxArray *function, int64_t length, const double *in, double *out)
    {
        return guarded([=] {
            mxArray *answer = nullptr;
            mxArray *arguments[] = {const_cast<mxArray *>(function),
                                    mxCreateDoubleMatrix(length, 1, mxREAL)};
            std::copy_n(in, length, mxGetPr(arguments[1]));
            mexCallMATLAB(1, &answer, 2, arguments, "feval");
            std::copy_n(mxGetPr(answer), count(answer), out);
            mxDestroyArray(answer);
            mxDestroyArray(arguments[1]);
        });
    }
};

void set_all(lowrank_options *options, const mxArray *settings)
{
    for (int k = 0; k < mxGetNumberOfFields(settings); k++) {
        const char *name = mxGetFieldNameByNumber(settings, k);
        const mxArray *value = mxGetFieldByNumber(settings, 0, k);
        check(mxIsDouble(value) ? lowrank_set_number(options, name, mxGetScalar(value))
                                : lowrank_set_text(options, name, text(value).c_str()));
    }
}

mxArray *part_of(const lowrank_model *model, int part, int type)
{
    int64_t rows = 0;
    int64_t columns = 0;
    int64_t width = 0;
    check(lowrank_model_shape(model, &rows, &columns, part == LOWRANK_POINTS ? &width : nullptr));
    mxArray *array = mxCreateDoubleMatrix(parts_of(type) * rows,
                                          part == LOWRANK_POINTS ? width : columns, mxREAL);
    const lowrank_matrix matrix = view(array, type);
    check(lowrank_model_write(model, part, &matrix));
    return array;
}
} // namespace

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    const double poll_seconds = 0.2;
    if (nrhs != 2 || nlhs < 3 || !mxIsStruct(prhs[0]) || !mxIsStruct(prhs[1])) {
        mexErrMsgIdAndTxt("lowrank:badInput", "Call lowrank_complete or lowrank_recover.");
    }
    Problem problem(prhs[0]);
    Owned<lowrank_options> options;
    Owned<lowrank_model> earlier;
    Owned<lowrank_model> model;
    check(lowrank_options_new(options.place()));
    set_all(options.get(), prhs[1]);
    if (const mxArray *path = problem.field("warm_start")) {
        check(lowrank_model_load(text(path).c_str(), earlier.place()));
        check(lowrank_set_start(options.get(), earlier.get()));
    }

    check(lowrank_set_poll(poll, nullptr, poll_seconds));
    check(problem.fit(options.get(), model.place()));
    if (const mxArray *path = problem.field("model")) {
        check(lowrank_model_save(model.get(), text(path).c_str()));
    }

    const char *report = nullptr;
    check(lowrank_model_report(model.get(), &report));
    plhs[0] = part_of(model.get(), LOWRANK_FILLED, problem.type());
    plhs[1] = mxCreateString(report);
    plhs[2] = problem.field("has_points") != nullptr
                  ? part_of(model.get(), LOWRANK_POINTS, LOWRANK_DOUBLE)
                  : mxCreateDoubleMatrix(0, 0, mxREAL);
    if (nlhs > 3) {
        plhs[3] = part_of(model.get(), LOWRANK_DEVIATIONS, LOWRANK_DOUBLE);
    }
}
