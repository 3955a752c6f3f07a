/* The choice of the number of threads. The governor runs on a simulated clock, and quotas are files in a folder. */
#include "support.h"

#include "base/cores.h"
#include "base/parallel.h"
#include "base/threads.h"

#include <omp.h>
#include <sys/stat.h>

/* Loops of equal work on a machine where a team that lacks a core waits a time slice in each. */
typedef struct {
    bh_governor governor;
    double now, work, slice;
    int most;
} machine;

/* The time for `seconds` of work over that of one thread. */
static double relative_time(machine *m, int free_cores, double seconds)
{
    double start = m->now, loops = ceil(seconds / m->work);
    for (int i = 0; i < loops; i++) {
        int threads = bh_governor_choose(&m->governor, m->now, m->most);
        assert_in_range(threads, 1, m->most);
        assert_true(!m->governor.all_or_one || threads == 1 || threads == m->most);
        double taken = threads > free_cores ? m->work / free_cores + m->slice : m->work / threads;
        m->now += taken;
        if (threads > 1)
            bh_governor_record(&m->governor, m->now, taken, m->work);
    }
    return (m->now - start) / (loops * m->work);
}

static machine random_machine(uint64_t *seed, bool all_or_one)
{
    return (machine){bh_governor_start(0, all_or_one), 0, pow(10, uniform(seed, -4, -2)), uniform(seed, 1e-3, 1e-2),
                     2 + pick(seed, 63)};
}

DEFINE_TEST(a_busy_machine_costs_little_however_long_the_run)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        machine m = random_machine(&seed, trial % 2);
        double seconds = pow(10, uniform(&seed, -3, 1));
        assert_below(relative_time(&m, 1, seconds), seconds < 1 ? 1.5 : 1.07);
    }
}

DEFINE_TEST(threads_follow_the_free_cores)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 20; trial++) {
        machine m = random_machine(&seed, false);
        relative_time(&m, m.most, 5);
        assert_near(relative_time(&m, m.most, 1), 1.0 / m.most, 1e-6);
        assert_below(relative_time(&m, 1, 4), 1.1); /* old savings do not keep them */
        relative_time(&m, m.most, 10);
        assert_int_equal(m.governor.threads, m.most);

        m.most = 16;
        m.work = 1e-4;
        assert_below(relative_time(&m, 5, 10), 0.4);
    }
}

DEFINE_TEST(a_hiccup_is_borne_and_a_suspension_is_soon_forgotten)
{
    machine m = {bh_governor_start(0, false), 0, 1e-3, 4e-3, 2};
    relative_time(&m, 2, 1);
    bh_governor_record(&m.governor, m.now += 0.03, 0.03, m.work);
    assert_near(relative_time(&m, 2, 1), 0.5, 1e-6);
    bh_governor_record(&m.governor, m.now += 3600, 3600, m.work);
    assert_below(relative_time(&m, 2, 20), 0.6);
}

static double note_team(const void *team, int begin, int end)
{
    if (begin == 0)
        **(int *const *)team = omp_get_num_threads();
    return end - begin;
}

static int team_of_a_loop(void)
{
    int team = 0, *place = &team;
    assert_near(bh_parallel_chunks(note_team, &place, 1000), 1000, 0);
    return team;
}

DEFINE_TEST(a_fixed_number_is_obeyed_and_runs_share_the_governor_of_their_call)
{
    int before = omp_get_max_threads();
    bh_threads call, run;
    omp_set_num_threads(3);
    bh_threads_begin(&call, false);
    call.governor.next_try = INFINITY;
    call.cores = 2;
    for (int fixed = 0; fixed < 2; fixed++) {
        bh_threads_begin(&run, fixed);
        assert_int_equal(team_of_a_loop(), fixed ? 3 : 1);
        bh_threads_end(&run);
    }
    call.governor = bh_governor_start(-1, true);
    bh_threads_begin(&run, false);
    assert_int_equal(team_of_a_loop(), 2);
    assert_true(call.wall > 0);
    bh_threads_end(&run);
    bh_threads_end(&call);
    assert_int_equal(team_of_a_loop(), 3);
    omp_set_num_threads(before);
}

static const char *subfolder(const char *folder, const char *name)
{
    const char *path = TEXT("%s/%s", folder, name);
    assert_int_equal(mkdir(path, 0700), 0);
    return path;
}

DEFINE_TEST(the_quota_is_the_least_of_all_groups_above)
{
    const char *process = scratch_folder();
    const char *unified = subfolder(process, "unified"), *job = subfolder(unified, "job");
    const char *step = subfolder(job, "step"), *cpu = subfolder(process, "cpu,cpuacct"), *inner = subfolder(cpu, "in");
    assert_true(isinf(bh_cpu_quota(process)));
    write_text(process, "cgroup", "5:cpuset:/box/other\nnonsense\n4:cpu,cpuacct:/box/in\n0::/job/step\n");
    write_text(process, "mountinfo",
               TEXT("1 0 8:1 / / rw - ext4 /dev/sda rw\n - cgroup2 \n"
                    "2 1 0:2 / %s rw shared:4 - cgroup2 cgroup2 rw\n"
                    "3 1 0:3 /box %s rw - cgroup cgroup rw,cpuset\n"
                    "4 1 0:4 /box %s rw - cgroup cgroup rw,cpu,cpuacct\n",
                    unified, process, cpu));
    write_text(process, "cpu.cfs_quota_us", "1000\n"); /* of another controller, and above the right mount */
    write_text(process, "cpu.cfs_period_us", "100000\n");
    write_text(step, "cpu.max", "max 100000\n");
    write_text(inner, "cpu.cfs_quota_us", "-1\n");
    write_text(inner, "cpu.cfs_period_us", "50000\n");
    assert_true(isinf(bh_cpu_quota(process)));

    write_text(step, "cpu.max", "800000 100000\n");
    assert_near(bh_cpu_quota(process), 8, 0);
    write_text(job, "cpu.max", "350000 100000\n");
    assert_near(bh_cpu_quota(process), 3.5, 0);
    write_text(inner, "cpu.cfs_quota_us", "100000\n");
    assert_near(bh_cpu_quota(process), 2, 0);
    write_text(cpu, "cpu.cfs_quota_us", "50000\n");
    write_text(cpu, "cpu.cfs_period_us", "100000\n");
    assert_near(bh_cpu_quota(process), 0.5, 0);
    write_text(process, "cgroup", "4:cpu,cpuacct:/boxes\n");
    assert_true(isinf(bh_cpu_quota(process)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_busy_machine_costs_little_however_long_the_run),
                                       TEST(threads_follow_the_free_cores),
                                       TEST(a_hiccup_is_borne_and_a_suspension_is_soon_forgotten),
                                       TEST(a_fixed_number_is_obeyed_and_runs_share_the_governor_of_their_call),
                                       TEST(the_quota_is_the_least_of_all_groups_above)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
