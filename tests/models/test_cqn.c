#include "trial.h"

static const struct {
    int dimension, customers;
} sizes[] = {{1, 1}, {3, 1}, {4, 3}, {6, 8}};

/* With exponential service, every way to spread the customers over the nodes is equally likely. */
START_TEST(an_exponential_network_has_its_product_form)
{
    const double nodes = 1 << sizes[_i].dimension;
    const double customers = nodes * sizes[_i].customers;
    const double observed = 320000 / nodes;
    struct trial trial =
        trial_run("cqn", "--dimension=%d --customers=%d --service-bias=0 --warmup=500 --end=%g",
                  sizes[_i].dimension, sizes[_i].customers, 500 + observed);
    const double utilization = customers / (customers + nodes - 1);
    assert_near(&trial, "utilization", utilization, 0.01);
    assert_near(&trial, "services", utilization * nodes * observed, 0.01);
    /* An arrival finds its share of the other customers ahead of it. */
    assert_near(&trial, "waiting_time", (customers - 1) / nodes, 0.015);
    trial_free(&trial);
}
END_TEST

/* Two nodes swap a customer at every whole time. The ends cut through services. */
START_TEST(fixed_service_keeps_a_pair_of_nodes_exactly_busy)
{
    struct trial trial =
        trial_run("cqn", "--dimension=1 --customers=21 --service-bias=1 --warmup=30.25 --end=90.5");
    assert_near(&trial, "utilization", 1, 1e-12);
    assert_near(&trial, "services", 2 * 60, 0);
    /* Only a first-in, first-out queue gives everyone the same wait. */
    assert_near(&trial, "waiting_time", 20, 1e-12);
    trial_free(&trial);
}
END_TEST

START_TEST(padding_costs_memory_and_changes_no_result)
{
    struct trial plain = trial_run("cqn", "--end=20");
    struct trial padded = trial_run("cqn", "--end=20 --state-bytes=64K");
    assert_same_outcome(&padded, &plain, "padded");
    ck_assert_uint_gt(padded.summary->peak_bytes, plain.summary->peak_bytes + 60 * 65536);
    trial_free(&plain);
    trial_free(&padded);
}
END_TEST

START_TEST(a_network_without_customers_is_idle)
{
    struct trial trial = trial_run("cqn", "--customers=0");
    ck_assert_uint_eq(trial.summary->committed, 0);
    ck_assert(trial_value(&trial, "utilization") == 0);
    trial_free(&trial);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("cqn");
    tcase_add_loop_test(cases, an_exponential_network_has_its_product_form, 0, COUNT(sizes));
    tcase_add_test(cases, fixed_service_keeps_a_pair_of_nodes_exactly_busy);
    tcase_add_test(cases, padding_costs_memory_and_changes_no_result);
    tcase_add_test(cases, a_network_without_customers_is_idle);
    return trial_suite("cqn", cases);
}
