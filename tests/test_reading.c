/* Scenarios and tables as people write and save them. */
#include "support.h"

#include <iconv.h>
#include <sys/stat.h>

static const char plain[] = "title = \"Caf\u00e9 at 37\u00b0\";\n"
                            "parameters = { q = \"2 kW/m^2\"; twice = \"2*half\"; half = \"5 mm\"; };\n"
                            "grid = { x = { edges = [0, \"twice\"]; intervals = 8; }; };\n"
                            "blood = { density = 1000; specific_heat = 4000; temperature = 37; };\n"
                            "materials = { liver = { conductivity = 0.5; density = 1050; specific_heat = 3600; }; };\n"
                            "regions = ( { name = \"all\"; material = \"liver\"; } );\n"
                            "boundaries = ( { face = \"x_min\"; type = \"flux\"; value = \"-q\"; } );\n"
                            "initial = { temperature = 37; };\n"
                            "time = { end = 10; };\n"
                            "probes = ( { name = \"p\"; x = 1e-3; } );\n";

static const char *replaced(const char *text, const char *old, const char *new)
{
    bh_text out = {&arena};
    assert_contains(text, old);
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        bh_append(&out, "%.*s%s", (int)(at - text), text, new);
    bh_append(&out, "%s", text);
    return bh_text_string(&out);
}

static const char *saved_as(const char *encoding, const char *text)
{
    size_t left = strlen(text), size = 4 * left + 4, room = size;
    char *bytes = BH_NEW(&arena, char, size), *in = TEXT("%s", text), *out = bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    return write_file(scratch_folder(), "saved.cfg", bytes, size - room);
}

DEFINE_TEST(every_way_of_saving_gives_the_same_scenario_and_line_numbers)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32", "WINDOWS-1252"};
    const char *forms[] = {plain, replaced(plain, "\n", "\r\n"), replaced(plain, "\n", "\r"),
                           TEXT("%s# no newline", plain)};
    const bh_result *clean = solved(plain, AS_IS);
    for (int e = 0; e < BH_LENGTH(encodings); e++)
        for (int f = 0; f < BH_LENGTH(forms); f++) {
            const bh_result *result = solved(saved_as(encodings[e], forms[f]), AS_IS);
            assert_string_equal(result->problem.scenario->title, clean->problem.scenario->title);
            assert_true(probe_gap(result, clean) == 0);
            assert_contains(refusal_of(saved_as(encodings[e], replaced(forms[f], "end =", "edn =")), AS_IS),
                            "saved.cfg:9: time.edn");
        }
    assert_true(probe_gap(solved(saved_as("UTF-8", TEXT("\ufeff%s", plain)), AS_IS), clean) == 0);
}

DEFINE_TEST(every_way_of_typing_gives_the_same_result)
{
    static const char *const changes[][2] = {{"\"flux\"", "\u201cFlux\u201d"},
                                             {"\"x_min\"", "'X_MIN'"},
                                             {"-q", "\u2212q"},
                                             {"1e-3", "1e\u22123"},
                                             {"1e-3", ".001"},
                                             {"\"-q\"", "\u20132000"},
                                             {"[0, \"twice\"]", "[0, 0.01,]"},
                                             {"} );", "}, /* more to come */ );"},
                                             {" = ", "\u00a0=\t"},
                                             {"5 mm", "5mm"},
                                             {"5 mm", "5000\u202f\u00b5m"},
                                             {"2 kW/m^2", "0.2 W/cm\u00b2"},
                                             {"intervals = 8", "intervals = 8.0"}};
    const bh_result *clean = solved(plain, AS_IS);
    for (int i = 0; i < BH_LENGTH(changes); i++)
        assert_below(probe_gap(solved(replaced(plain, changes[i][0], changes[i][1]), AS_IS), clean), 1e-9);
    assert_true(prepared(replaced(plain, "\"-q\"", "5000000000"), AS_IS)
                    ->problem.scenario->boundaries.items[0]
                    .value.constant == 5e9);
}

DEFINE_TEST(units_are_read_as_typed)
{
    static const char *const body[] = {"37 C",     "37\u00b0C", "37 \u00b0 C",  "37 degC",           "37\u2103",
                                       "310.15 K", "98.6 F",    "98.6 \u00b0F", "37 degrees Celsius"};
    static const char *const k[] = {"0.5 W/mK",
                                    "0.5 W/m/K",
                                    "0.5 W/(m K)",
                                    "0.5 W/m\u00b7K",
                                    "0.5 W/m-K",
                                    "0.5 W m-1 K-1",
                                    "5 mW/cm/\u00b0C",
                                    "0.5 W/m\u00b0C",
                                    "0.5 W m\u207b\u00b9 K\u207b\u00b9",
                                    "0.5 watt/meter/kelvin",
                                    "0.5 W/(m*K)"};
    static const char *const c[] = {"3600 J/kg.K", "3600 J/kgK", "3.6 kJ/(kg\u00b7K)", "3.6 J/(g\u00b7\u00b0C)",
                                    "3600 J/kg K", "2000 J/kg/F"};
    static const char *const w[] = {"0.0105",         "0.63 1/min",          "0.63/min",
                                    "10.5 kg/m^3/s",  "10.5 kg/(m\u00b3 s)", "10.5 kg/m3s",
                                    "60 ml/100g/min", "600 mL/min/kg",       "60 ml/(100 g min)"};
    for (int i = 0; i < BH_LENGTH(k); i++) {
        const bh_scenario *s =
            prepared(plain, SET(TEXT("initial.temperature=%s", body[i % BH_LENGTH(body)]),
                                TEXT("materials.liver.conductivity=%s", k[i]),
                                TEXT("materials.liver.specific_heat=%s", c[i % BH_LENGTH(c)]),
                                TEXT("parameters.q=%s", w[i % BH_LENGTH(w)]), "materials.liver.perfusion=q",
                                "boundaries=[]", "materials.liver.metabolic_heat=2 W/m\u00b3"))
                ->problem.scenario;
        assert_near(s->initial.temperature.value.constant, 37, 1e-12);
        assert_near(s->materials.items->conductivity[0].constant, 0.5, 1e-14);
        assert_near(s->materials.items->specific_heat.constant, 3600, 1e-9);
        assert_near(bh_perfusion_coefficient(s, s->materials.items, &(bh_point){.t = 0}), 42000, 1e-8);
        assert_near(s->materials.items->metabolic_heat.constant, 2, 0);
    }
    assert_near(prepared(plain, SET("dose.cem43_threshold=2 h"))->problem.scenario->dose.cem43_threshold, 120, 1e-12);
    assert_near(prepared(plain, SET("dose.cem43_threshold=120"))->problem.scenario->dose.cem43_threshold, 120, 0);
    assert_near(prepared(plain, SET("solver.atol=2 mK"))->problem.scenario->solver.atol, 2e-3, 0);
    assert_near(prepared(plain, SET("parameters.q=310.15 K", "boundaries=[]", "initial.temperature=q + 1"))
                    ->problem.scenario->initial.temperature.value.constant,
                38, 1e-12);
    assert_near(prepared(plain, SET("parameters.q=5 K", "boundaries=[]", "initial.temperature=37 + q"))
                    ->problem.scenario->initial.temperature.value.constant,
                42, 0);
}

DEFINE_TEST(errors_name_file_line_key_cause_and_remedy)
{
    static const char *const cases[][3] = {
        {"conductivity", "conductivty",
         "test.cfg:5: materials.liver.conductivty: unknown key; did you mean \"conductivity\"?"},
        {"3600;", "3600; perfusion = \"0.5 kg/m^3\";",
         "test.cfg:5: materials.liver.perfusion: \"0.5 kg/m^3\" is not a perfusion; use 1/s,"},
        {"1050", "-1", "test.cfg:5: materials.liver.density: -1 is not possible here; it must be above zero"},
        {"density = 1050;", "", "test.cfg:5: materials.liver.density: this key is missing"},
        {"x = 1e-3", "x = 1", "test.cfg:10: probes[0].x: 1 m is outside the grid"},
        {"\"liver\"; }", "\"liver\"; x = (0, 0.004); }", "test.cfg:6: regions: no region covers x = (0.004, 0.01) m"},
        {"\"liver\"; }", "\"lover\"; }",
         "test.cfg:6: regions[0].material: there is no material \"lover\"; did you mean"},
        {"end = 10", "end = \"half\"", "test.cfg:9: time.end: \"half\" is not a time"},
        {"end = 10", "end = 1e999", "test.cfg:9: 1e999 is too large"},
        {"end = 10", "end = .", "test.cfg:9: . is not a number"},
        {"end = 10", "end = 10 s", "test.cfg:9: syntax error"},
        {"end = 10", "end = \"1,5\"", "write decimals with a point"},
        {"end = 10", "end = \"5 s + 2\"", "formulas take no units"},
        {"end = 10", "end = \"2*t\"", "time.end: this value cannot depend on t"},
        {"end = 10", "end = 10; outputs = [11]", "time.outputs: 11 s is after the end"},
        {"end = 10", "end = 10; every = 1e-9", "past the limit"},
        {"intervals = 8", "intervals = 5000000000", "grid.x.intervals: 5000000000 is not possible here"},
        {"-q", "-qq", "test.cfg:7: boundaries[0].value: unknown name \"qq\""},
        {"-q", "t = 1", "compare with =="},
        {"\"5 mm\"", "\"twice\"", "defined through itself"},
        {"\"flux\"", "\"convection\"", "boundaries[0].value: the type \"convection\" has no such key"},
        {"x_min", "r_min", "use one of \"x_min\", \"x_max\""},
        {"grid = {", "grid = { coordinates = \"spherical\";", "test.cfg:3: grid.x: a spherical grid has r alone"},
        {"initial = { temperature = 37; };", "", "initial: a transient run needs it"},
        {"1e-3; } );", "1e-3; }", "a bracket is still open"}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        const char *message = refusal_of(replaced(plain, cases[i][0], cases[i][1]), AS_IS);
        assert_contains(message, cases[i][2]);
        assert_contains(message, "; ");
    }
}

DEFINE_TEST(set_reaches_every_key)
{
    const bh_scenario *s =
        prepared(plain, SET("solver.linear=KLU", "grid.x.edges=[0, \"half\", 0.02]", "grid.x.intervals=[3,4]",
                            "probes.p.x=2 mm", "boundaries[0].value=(1+2)*q", "title=a \"b\"", "output.fields=false"))
            ->problem.scenario;
    assert_true(s->solver.linear == BH_KLU && s->grid.axes[0].intervals.items[1] == 4 && !s->output.fields);
    assert_true(s->probes.items[0].x[0] == 0.002 && s->boundaries.items[0].value.constant == 6000);
    assert_string_equal(s->title, "a \"b\"");
    assert_contains(refusal_of(plain, SET("solver.lineer=klu")),
                    "--set: solver.lineer: unknown key; did you mean \"linear\"?");
    assert_contains(refusal_of(plain, SET("parameters.hlaf=1")), "did you mean \"half\"?");
    assert_contains(refusal_of(plain, SET("probes.3.x=1")), "the list has no item \"3\"");
}

DEFINE_TEST(includes_are_relative_to_their_file)
{
    const char *folder = scratch_folder();
    assert_int_equal(mkdir(TEXT("%s/parts", folder), 0777), 0);
    write_text(folder, "parts/time.inc", "\n@include \"end.inc\"\n");
    write_text(folder, "parts/end.inc", "time = { end = 10; }; # no newline");
    const char *text = replaced(plain, "time = { end = 10; };", "@include \"parts/time.inc\"");
    assert_true(probe_gap(solved(write_text(folder, "a.cfg", text), AS_IS), solved(plain, AS_IS)) == 0);
    assert_contains(refusal_of(write_text(folder, "a.cfg", replaced(text, "1e-3", "1")), AS_IS),
                    "a.cfg:10: probes[0].x");
    write_text(folder, "parts/end.inc", "\n\ntime = { end = -1; };");
    assert_contains(refusal_of(write_text(folder, "a.cfg", text), AS_IS), "parts/end.inc:3: time.end");
    assert_contains(refusal_of(write_text(folder, "a.cfg", "@include \"parts\""), AS_IS), "a.cfg:1: @include:");
    assert_contains(refusal_of(write_text(folder, "a.cfg", "@include \"a.cfg\""), AS_IS),
                    "does a file include itself?");
}

DEFINE_TEST(the_usual_slips_are_warned_of)
{
    assert_int_equal(prepared(plain, AS_IS)->problem.warnings->count, 0);
    assert_true(warns_of(prepared(plain, SET("initial.temperature=310")), "for kelvin write"));
    assert_true(warns_of(prepared(plain, SET("grid.x.edges=[0,10]")), "for millimeters write"));
    assert_true(warns_of(prepared(plain, SET("materials.liver.perfusion=0.5")), "for a mass rate write"));
    assert_int_equal(
        prepared(plain, SET("initial.temperature=310 C", "materials.liver.perfusion=0.5 1/s"))->problem.warnings->count,
        0);
}

DEFINE_TEST(limits_refuse_before_memory_is_taken)
{
    const char *huge = "grid={scheme=\"fem1\"; x={edges=[0,1]; intervals=1e7;}; y={edges=[0,1]; intervals=1e7;}; "
                       "z={edges=[0,1]; intervals=1e7;};}";
    assert_contains(refusal_of(plain, SET(huge, "probes=[]")), "past the limits");
    assert_contains(refusal_of(plain, SET("grid.x.intervals=100000")), "chebyshev takes 2 to 512 intervals");
    assert_contains(refusal_of(plain, SET(TEXT("boundaries.0.value=t+%05000d", 1))), "longer than the limit");
    assert_contains(
        refusal_of(plain, SET("boundaries.0.during=(0,1e-9)", "boundaries.0.repeat={period=1e-8; count=1e9;}")),
        "pulses are past the limit");
    assert_contains(refusal_of(plain, SET("boundaries.0.value={mean=0; spread=1; interval=1e-9;}")), "past the limit");
    assert_contains(refusal_of(replaced(TEXT("a = %0100d;", 0), "0", "("), AS_IS), "nested");
    assert_contains(refusal_of(write_text(scratch_folder(), "a.cfg", TEXT("#%05000000d", 0)), AS_IS),
                    "larger than the limit");
}

static const char *with_table(const char *csv)
{
    const char *folder = scratch_folder();
    write_text(folder, "flux.csv", csv);
    return write_text(folder, "a.cfg", replaced(plain, "\"-q\"", "{ file = \"flux.csv\"; }"));
}

DEFINE_TEST(tables_are_read_as_spreadsheets_save_them)
{
    static const char *const forms[] = {
        "0,0\n1.5,2500.5\n30,-100\n",
        "\ufefftime,flux\r\n0,0\r\n1.5,2500.5\r\n30,-100",
        "Messung 3, Leber;\n\nZeit;Fluss\n0;0\n;\n1,5;2500,5\n30;\u2212100\n",
        "t\tq\n30\t-100\n0\t0\n1,5\t2500,5\n",
        "\"time (min)\",\"flux [W/cm\u00b2]\"\n\"0\",\"0\"\n\"0,025\",\"0,25005\"\n\"0,5\",\"-0,01\"\n",
        "time,flux,\n(ms),(kW/m2),\n0,0,\n1500, 2.5005,\n3e4,-0.1,\n",
        "# logger 7\n  0   0\n  1.5 2500.5\n# pause\n 30 -100\n",
        "time,flux\nms,kW/m2\n0,0\n1500,2.5005\n3e4,-0.1\n",
        "time (s),flux (kW/m2)\ns,-\n0,0\n1.5,2.5005\n30,-0.1\n",
        "ms,q in kW/m2\n0,0\n1500,2.5005\n3e4,-0.1\n",
        "rate,0.5\ntime_min,flux_2\n0,0\n0.025,2500.5\n0.5,-100\n",
        "t \uff08ms\uff09,q\n\uff10,0\n1500,2500.5\n3e4,-100\n",
        "my third try\nt_ms q\n0 0\n1500 2500.5\n3e4 -100\n",
        "FLUX (KW/M2),Note,TIME_MIN\n0,on,0\n2.5005,,0.025\n-0.1,off,0.5\n",
        "sep=;\ntime / s;flux / W m-2\n0;0\n1.5;2500.5\n30;-100\n"};
    for (int i = 0; i < BH_LENGTH(forms); i++) {
        const bh_table *table =
            &prepared(with_table(forms[i]), AS_IS)->problem.scenario->boundaries.items[0].value.table;
        assert_int_equal(table->rows, 3);
        assert_near(table->points[1], 1.5, 1e-12);
        assert_near(table->values[1], 2500.5, 1e-9);
        assert_near(table->values[2], -100, 1e-9);
    }
    assert_contains(refusal_of(with_table("0;1.5\n1;2,5\n"), AS_IS), "flux.csv:2: a number has a comma");
    assert_contains(refusal_of(with_table("0\t0\n1\t2,500\n"), AS_IS),
                    "flux.csv:2: the comma in a number may mark decimals or thousands");
    assert_contains(refusal_of(with_table("0,0\n1,5,2\n"), AS_IS), "flux.csv:2: 3 columns");
    assert_contains(refusal_of(with_table("0,0\n1,much\n"), AS_IS), "flux.csv:2: \"much\" in column 2 is not a number");
    assert_contains(refusal_of(with_table("t,q\nabout 0,1\n1,5\n"), AS_IS), "flux.csv:2: \"about 0\" in column 1");
    assert_true(warns_of(prepared(with_table("0,0\n#DIV/0!,1\n2,5\n"), AS_IS), "flux.csv:2: a value is missing"));
    assert_contains(refusal_of(with_table("t (s),q (K)\n0,0\n"), AS_IS), "\"K\" is not the unit of a heat flux");
    assert_true(warns_of(prepared(with_table("0,0\n1,5\n"), AS_IS), "its end values hold"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(every_way_of_saving_gives_the_same_scenario_and_line_numbers),
                                       TEST(every_way_of_typing_gives_the_same_result),
                                       TEST(units_are_read_as_typed),
                                       TEST(errors_name_file_line_key_cause_and_remedy),
                                       TEST(set_reaches_every_key),
                                       TEST(includes_are_relative_to_their_file),
                                       TEST(the_usual_slips_are_warned_of),
                                       TEST(limits_refuse_before_memory_is_taken),
                                       TEST(tables_are_read_as_spreadsheets_save_them)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
