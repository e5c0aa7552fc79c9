"""The packet scheduler, a layer over the two queues. Start at `scheduler`."""
