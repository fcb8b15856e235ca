# Included by the top-level Makefile. The library's tests start a PostgreSQL server of their own.

.PHONY: library-setup

library-setup:
	@ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || $(INSTALL) "the library tests" postgresql
