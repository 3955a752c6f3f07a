/* Files of data as loggers and programs write them. Each form holds the same line, 37 C + 0.1 K/s t at 0, 30 and 90 s,
 * and goes through a table, a comparison and a fit. */
#include "support.h"

static const char lump[] =
    "parameters = { q = 0.2; }; grid = { x = { edges = [0, 0.01]; intervals = 2; }; };"
    "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"
    "regions = ({ name = \"a\"; material = \"a\"; }); sources = ({ power = \"4e6*q\"; });"
    "initial = { temperature = 37; }; time = { end = 90; outputs = [30, 90]; }; probes = ({ name = \"p\"; x = 0; });"
    "output = { fields = false; report = false; lines = ({ name = \"l\"; x = (0, 0.01); }); };";

#define LABVIEW(columns) "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t" columns "\n***End_of_Header***\t\n"
#define SEGMENT(clock, x0, step)                                                                                       \
    "\t\nChannels\t1\t\nDate\t2025/02/01\t\nTime\t" clock "\t\nY_Unit_Label\tDeg F\t\nX0\t" x0 "\t\nDelta_X\t" step    \
    "\t\n***End_of_Header***\t\t\nX_Value\tUntitled\tComment\n"

/* A file, the hint that it needs, and the words by which it asks for that hint. */
static const struct {
    const char *text, *hint, *asks;
} forms[] = {
    {"# run 3\n# time (min) T (K)\n0.0e+00 3.1015e+02\n5.0e-01 3.1315e+02\n1.5e+00 3.1915e+02\n"},
    {"# heating time\n0,37\n30,40\n90,46\n"},
    {"# t_ms T_F\n0,98.6\n30000,104\n90000,114.8\n"},
    {"% Model: a.mph\n% Time (min) Temperature (K), Point: 3\n0    310.15\n0.5    313.15\n1.5    319.15\n"},
    {"% Time unit,min\n% t,T\n0,37\n0.5,40\n1.5,46\n"},
    {",time,p\n0,0 days 00:00:00,37\n1,0 days 00:00:30,40\n2,0 days 00:01:30,46\n"},
    {"\"time..min.\" \"Temp..F.\"\n\"1\" 0 98.6\n\"2\" 0.5 104\n\"3\" 1.5 114.8\n"},
    {"Time,p\n0 sec,37 \u00b0C\n30 sec,104 \u00b0F\n1.5 min,46 \u00b0C\n"},
    {"NOTE;P (DEG C);TIME (MIN)\noff;46,0;1,5\n;37,0;0\n;40,0;0,5\n;40,0;0,5\nMean;41,0;\n"},
    {"0,0 37,000\n30,0 40,000\n90,0 46,000\n"},
    {"other,,p,\nX,Y,X,Y\n5,1,90,46\n6,1,0,37\n,,30,40\n"},
    {"time,sensor,value\n0,p,37\n0,b,20\n30,p,40\n30,b,20\n90,p,46\n90,b,20\n"},
    {"t,T\n0,37\n10,-999\n20,OPEN\n30,40\n40,\n50,9.9E+37\n90,46\n"},
    {LABVIEW("No") SEGMENT("10:00:00,5", "0,0E+0", "30,0") "\t98,6\n\t104,0\ton\n" SEGMENT("10:01:30,5", "9,0E+1",
                                                                                           "30,0") "\t114,8\n"},
    {LABVIEW("One")
         SEGMENT("10:00:00.5", "0", "30") "0\t98.6\n30\t104\n" SEGMENT("10:01:30.5", "0", "30") "0\t114.8\n"},
    {"\"Plot Title: 7\"\n\"#\",\"Date Time, GMT-05:00\",\"Temp, \u00b0F (S/N: 1)\",\"Stopped\"\n1,12/31/24 11:59:45 "
     "PM,98.6,\n"
     "2,01/01/25 12:00:15 AM,104,\n3,01/01/25 12:01:15 AM,114.8,Logged\n"},
    {"\"TOA5\",\"Lab\",\"CR1000\",\"12\",\"OS\",\"CPU:a\",\"34\",\"T\"\n\"TIMESTAMP\",\"RECORD\",\"PTemp\",\"p_Avg\"\n"
     "\"TS\",\"RN\",\"Deg C\",\"Deg F\"\n\"\",\"\",\"Smp\",\"Avg\"\n\"2025-02-01 10:00:00\",7,22,98.6\n"
     "\"2025-02-01 10:00:30\",8,22,104\n\"2025-02-01 10:01:30\",9,22,114.8\n"},
    {"Place\tDate\tTime\tValue\tUnit\n1\t28.02.2025\t23:59:45\t0098.6\tDEGREE "
     "F\n2\t01.03.2025\t00:00:15\t0104.0\tDEGREE F\n"
     "3\t01.03.2025\t00:01:15\t0114.8\tDEGREE F\n"},
    {"time p\n23:59:45 37\n00:00:15 40\n00:01:15 46\n"},
    {"p,when\n37,2025-03-30T01:59:45+01:00\n40,2025-03-30T03:00:15.000+0200\n46,2025-03-30T01:01:15Z\n"},
    {"Time,p\n31-Jan-2025 23:59:45,37\n01-Feb-2025 00:00:15,40\n01-Feb-2025 00:01:15,46\n"},
    {"ts,temp\n1738454290123,37\n1738454320123,40\n1738454380123,46\n"},
    {"Date,p\n45689.5,37\n45689.50034722222,40\n45689.50104166667,46\n"},
    {"t,a,b\n0,1,37\n30,1,40\n90,1,46\n", "column=b", "may both hold a temperature"},
    {"n,time A,time B,T\nx,0,0,37\nx,7,30,40\nx,9,90,46\n", "abscissa=3", "may both hold a time"},
    {"t,T\n00:00,37\n00:30,40\n01:30,46\n", "units=mm:ss", "hours and minutes, or minutes and seconds"},
    {"t\tT\n0\t37\n30,000\t40\n90,000\t46\n", "decimal=comma", "decimals or thousands"},
    {"t,T (K)\n30,3\n90,9\n30,3\n", "rise=37", "may hold rises"},
    {"t,T\n0,37\n10,lost\n30,40\n50,0\n90,46\n", "missing=lost,0", "is not a number"},
    {"4,2\n7,7\nt,T\n0,37\n30,40\n90,46\n", "skip=2", "is not a number"},
    {"t,T\n14:00:30,40\n14:01:30,46\n", "start=2:00:00 PM"},
    {"t,T\n1738454320,40\n1738454380,46\n", "start=2025-02-01T23:58:10Z"},
    {"t (min),T\n2.5,40\n3.5,46\n", "start=2"}};

static bioheat_error last;

static const char *data_file(const char *text)
{
    return write_text(scratch_folder(), "data.csv", text);
}

static const char *finished_run(void)
{
    const char *run = scratch_folder();
    if (bioheat_run(loaded(lump, SET("parameters.q=0.1")), run, NULL, NULL, NULL, &last) != BIOHEAT_OK)
        fail_msg("%s", last.message);
    return run;
}

/* These two give NULL for bad input. */
static const bioheat_result *compared(bioheat_comparison request, const char *text, const char *hint)
{
    bioheat_result *result = NULL;
    request.data = data_file(text);
    bioheat_compare_with_hints(&request, SET(hint), &result, &last);
    return result ? adopted(result) : NULL;
}

static const bioheat_result *fitted(const char *const *settings, const char *text, const char *hint)
{
    bioheat_result *result = NULL;
    bioheat_fit_with_hints(loaded(lump, settings), &(bioheat_fit_options){SET("q"), data_file(text)}, SET(hint), NULL,
                           NULL, NULL, &result, &last);
    return result ? adopted(result) : NULL;
}

/* The setting that makes the file the temperature of a face. A probe's name means nothing to a table. */
static const char *as_table(const char *text, const char *hint)
{
    const char *key = hint ? TEXT("%.*s=\"%s\";", (int)strcspn(hint, "="), hint, strchr(hint, '=') + 1) : "";
    return TEXT("boundaries=({face=\"x_min\"; type=\"temperature\"; value={file=\"%s\"; %s};})", data_file(text), key);
}

DEFINE_TEST(every_form_gives_the_same_numbers)
{
    const bioheat_comparison probe = {finished_run(), .probe = "p"};
    for (int i = 0; i < BH_LENGTH(forms); i++) {
        const char *text = forms[i].text, *hint = forms[i].hint;
        const bioheat_result *result = compared(probe, text, hint);
        if (!result || !(bioheat_result_number(result, "maximum_deviation") < 1e-4) ||
            bioheat_result_number(result, "points") < (hint ? 2 : 3))
            fail_msg("%s\n%s", text, result ? bioheat_result_json(result) : last.message);

        if (hint && forms[i].asks) {
            assert_null(compared(probe, text, NULL));
            assert_contains(last.message, forms[i].asks);
            assert_contains(last.message, TEXT("--%.*s", (int)strcspn(hint, "="), hint));
        }
        result = fitted(SET("solver.rtol=1e-5"), text, hint);
        if (!result)
            fail_msg("%s\n%s", text, last.message);
        assert_number(result, "parameters.q.value", 0.1, 1e-5);
        if (strstr(text, "sensor"))
            continue;
        hint = strstr(text, "X,Y") ? "column=p" : hint;
        const char *setting = as_table(text, strstr(text, "TOA5") ? "column=p_Avg" : hint);
        const bh_table *table = &prepared(lump, SET(setting))->problem.scenario->boundaries.items[0].value.table;
        assert_near(table->points[table->rows - 1], 90, 1e-4);
        for (int row = 0; row < table->rows; row++)
            assert_near(table->values[row], 37 + 0.1 * table->points[row], 1e-4);
    }
}

DEFINE_TEST(rises_count_from_the_start)
{
    const char *run = finished_run(), *rises = "t (min),\u0394T (\u00b0F)\n0.5,5.4\n1.5,16.2\n";
    assert_number(compared((bioheat_comparison){run, .maximum = 1}, rises, NULL), "maximum_deviation", 0, 1e-5);
    assert_number(fitted(SET("initial.temperature=20"), rises, NULL), "parameters.q.value", 0.1, 1e-6);
    const bioheat_comparison line = {run, .line = "l", .time = "30"};
    assert_number(compared(line, "% Length unit: mm\n% z x dT\n0 2 3\n0 8 3.5\n", NULL), "maximum_deviation", 0.5,
                  1e-5);
    assert_number(compared(line, "T,time,x (cm)\n40,30,0.2\n46,90,0.2\n40,30,1\n", NULL), "maximum_deviation", 0, 1e-5);
    assert_contains(refusal_of(lump, SET(as_table(rises, NULL))), "set the key rise");
    assert_null(fitted(AS_IS, "t,p\n0,0\n30,3\n90,9\n", NULL));
    assert_contains(last.message, "--rise");
    assert_number(fitted(AS_IS, "t,p\n0,0\n30,3\n90,9\n", "rise=start"), "parameters.q.value", 0.1, 1e-6);
}

DEFINE_TEST(what_was_taken_or_assumed_is_said)
{
    const bioheat_comparison probe = {finished_run(), .probe = "p"};
    static const char *const cases[][2] = {
        {"t,T\n14:00:00,37\n14:00:30,40\n", "--start"},
        {"t,T\n01/02/2025 23:59:45,37\n02/02/2025 00:00:15,40\n", "--dates"},
        {"t,T\n0,37\n30,999\n90,46\n", "data.csv:3: 999 is taken for a logger's mark"},
        {"t,T\n0,37\n10,38\n20,85\n30,40\n40,41\n", "data.csv:4: 85 lies far"},
        {"t,T\n0,98.6\n30,104\n", "Fahrenheit"},
        {"t,T\n30,3\n60,6\n", "look like rises"},
        {"t,T\n0,37\n30,40\n0,38\n30,41\n", "split the file"},
        {"sample,T\n1,37\n2,40\n", "counter of rows"}};
    for (int i = 0; i < BH_LENGTH(cases); i++)
        assert_contains(bioheat_result_json(compared(probe, cases[i][0], NULL)), cases[i][1]);
    const char *months = "t,T\n01/02/2025,37\n01/03/2025,40\n01/04/2025,40\n03/05/2025,40\n";
    assert_contains(refusal_of(lump, SET(as_table(months, NULL))), "set the key dates to");
    const bh_result *by_months = prepared(lump, SET(as_table(months, "dates=dmy")));
    assert_near(by_months->problem.scenario->boundaries.items[0].value.table.points[1], 28 * 86400, 0);
    const char *two = "n,time (min),\"B, left (F)\",A\n1,0.5,104,40\n2,1.5,114.8,46\n";
    const bioheat_result *fit =
        fitted(SET("probes=({name=\"p\"; x=0;}, {name=\"r\"; x=0.01;})"), two, "column=r=B, left,p=4");
    assert_number(fit, "parameters.q.value", 0.1, 1e-6);
    assert_number(fit, "data.0.values.column", 3, 0);
    assert_contains(bioheat_result_text(fit),
                    "r: column 3 \"B, left (F)\" in F, against column 2 \"time (min)\" in min");
    bioheat_result *checked = NULL;
    assert_int_equal(bioheat_check(loaded(lump, SET(as_table(two, "column=A"))), &checked, NULL), BIOHEAT_OK);
    assert_contains(bioheat_result_text(adopted(checked)), "column 4 \"A\" in C (assumed), against column 2");
}

/* Below 43 C, the dose of the line 37 + q t is (4^(q t) - 1) / (4^6 q ln 4) seconds. */
DEFINE_TEST(doses_are_fitted_in_logarithms)
{
    double early = (pow(4, 0.5) - 1) / (pow(4, 6) * 0.05 * log(4)),
           late = (pow(4, 4.5) - 1) / (pow(4, 6) * 0.05 * log(4));
    const bioheat_result *fit = fitted(AS_IS, TEXT("t,p.cem43 (s)\n0,0\n10,%.9g\n90,%.9g\n", early, late), NULL);
    assert_number(fit, "parameters.q.value", 0.05, 1e-5);
    /* The small dose counts as much as the large one. */
    fit = fitted(AS_IS, TEXT("t,p.cem43\n10,%.9g\n90,%.9g\n", 2 * early / 60, late / 60), NULL);
    assert_number(fit, "rms_log_deviation", log(2) / sqrt(2), 0.01);
    assert_true(bioheat_result_number(fit, "parameters.q.value") > 0.0502);
    bioheat_result *result = NULL;
    bioheat_fit_options options = {SET("q"), NULL,
                                   SET(TEXT("probes.p.cem43=%.9g s", late), TEXT("regions.a.max_cem43=%.9g s", late))};
    assert_int_equal(bioheat_fit(loaded(lump, SET("parameters.q=0.8")), &options, NULL, NULL, NULL, &result, &last),
                     BIOHEAT_OK);
    assert_number(adopted(result), "parameters.q.value", 0.05, 1e-4);
    assert_below(bioheat_result_number(result, "runs"), 40);
}

/* At a constant temperature the damage is A t exp(-E / (R T)). */
DEFINE_TEST(a_frequency_factor_is_found_from_afar)
{
    bioheat_result *result = NULL;
    bioheat_scenario *held =
        loaded(lump, SET("parameters.q=1e60", "sources=[]", "initial.temperature=55",
                         "materials.a.arrhenius={frequency_factor=\"q\"; activation_energy=6e5;}"));
    bioheat_fit_options options = {SET("q"), NULL, SET("probes.p.arrhenius=1")};
    assert_int_equal(bioheat_fit(held, &options, NULL, NULL, NULL, &result, &last), BIOHEAT_OK);
    assert_near(log(90 * bioheat_result_number(adopted(result), "parameters.q.value")), 6e5 / (8.314462618 * 328.15),
                1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(every_form_gives_the_same_numbers), TEST(rises_count_from_the_start),
                                       TEST(what_was_taken_or_assumed_is_said), TEST(doses_are_fitted_in_logarithms),
                                       TEST(a_frequency_factor_is_found_from_afar)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
