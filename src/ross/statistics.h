/* What ROSS prints around a run, with the labels that scripts search for. */
#ifndef TIMEWARP_ROSS_STATISTICS_H
#define TIMEWARP_ROSS_STATISTICS_H

#include <timewarp/timewarp.h>

void twr_print_configuration(void);
/* Prints them, and adds a row to ross.csv. All processes call it. */
void twr_report_statistics(const twk_summary *run);

#endif
