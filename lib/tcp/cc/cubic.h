/* The callbacks of cn_congestion_cubic, for a call that the compiler can see through. */
#ifndef TCP_CC_CUBIC_H
#define TCP_CC_CUBIC_H

#include <catenet/congestion.h>

bool is_cubic(const struct cn_congestion *algorithm);

void cubic_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery);
void cubic_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal);

#endif
