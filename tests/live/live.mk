# Included by the top-level Makefile. The LAN tests make a network namespace with unshare and ip.

.PHONY: live-setup

live-setup:
	@(PATH="$$PATH:/usr/sbin:/sbin"; command -v ip && command -v unshare) >/dev/null \
		|| $(INSTALL) "the LAN tests" iproute2 util-linux
