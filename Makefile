# make           the program and the libraries    make install    into DESTDIR and PREFIX
# make test      all tests                        make deb        a Debian package
# make quick     the tests for every small step
# make sanitize  the C tests under ASan and UBSan make figures    the papers' figures and claims
# make lint      format and static analysis       make bench      speed and memory; PARTS picks some
# make format    rewrite the C in our format      make fuzz       each fuzzer for FUZZ_SECONDS
# make measurements  the comparison with published measurements
# make mutations  break the physics on purpose, and expect a test to fail; NAMES picks some
# make test-systems  slow tests of other compilers, of the packages and of limits on memory
# docs/install.md explains the variables.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
FUZZ_SECONDS ?= 300
BUILD ?= build$(if $(SIMD),/$(SIMD))
CFLAGS ?= -O3 -g
# The one that sees Debian's python3-* packages.
PYTHON ?= /usr/bin/python3
VERSION := $(shell sed -n 's/^\#define BIOHEAT_VERSION "\(.*\)"/\1/p' include/bioheat.h)
SONAME := libbioheat.so.0

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wformat=2 -Wundef -Wvla \
	-Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wno-missing-field-initializers
# The two -fno flags let loops vectorize; neither changes a result.
LANGUAGE := -std=c11 -D_GNU_SOURCE -Iinclude -iquote src -iquote validation -fopenmp -fno-math-errno -fno-trapping-math
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden -MMD -MP $(CPPFLAGS) $(CFLAGS)
# Those with the most symbols come first, where the loader finds them soonest.
LIBS := -lopenblas -lgsl -lsundials_ida -lsundials_cvode -lsundials_arkode -lklu -lconfig -ludunits2 \
	-ljansson -ldeflate -lz -lbz2 -lm
LINK = $(CC) -fopenmp $(CFLAGS) $(LIBRARY_PATHS) $(LDFLAGS)

ifeq ($(SIMD),avx2)
LANGUAGE += -DBH_AVX2_AT_MOST
else ifneq ($(SIMD),)
$(error SIMD=$(SIMD): the only limit is SIMD=avx2)
endif

# WITH lists prefixes that are searched before the system's. Some distributions give a library's headers a subfolder.
LIBRARY_FOLDERS := $(wildcard $(foreach prefix,$(abspath $(WITH)),$(prefix)/lib64 $(prefix)/lib))
LIBRARY_PATHS := $(foreach folder,$(LIBRARY_FOLDERS),-L$(folder) -Wl,-rpath,$(folder))
LANGUAGE += $(addprefix -isystem ,$(wildcard $(foreach prefix,$(abspath $(WITH)),$(addprefix $(prefix)/include,/openblas \
	/udunits2 /)) $(foreach prefix,/usr/local /usr,$(addprefix $(prefix)/include/,openblas udunits2))))

# What the compiler and SUNDIALS say of themselves, as words NAME=VALUE.
FACTS := $(shell $(CC) $(LANGUAGE) $(CPPFLAGS) -dM -E -include sundials/sundials_config.h -x c /dev/null 2>/dev/null | \
	sed -nE 's/^.define (__clang__|SUNDIALS_VERSION_MAJOR|SUNDIALS_MPI_ENABLED) /\1=/p')

# Clang would fuse products and sums where GCC does not, and warns of each loop that it leaves scalar.
ifneq ($(filter __clang__=1,$(FACTS)),)
LANGUAGE += -ffp-contract=off
WARNINGS += -Wno-pass-failed
endif

# HDF5 is not linked, but loaded when a file needs it. Debian's plain `hdf5` may be the build for MPI.
# Other systems may have no pkg-config file for it, and keep it where the compiler looks anyway.
HDF5 := $(shell pkg-config --exists hdf5-serial && echo hdf5-serial || echo hdf5)
HDF5_FOLDERS := $(LIBRARY_FOLDERS) \
	$(patsubst -L%,%,$(shell PKG_CONFIG_ALLOW_SYSTEM_LIBS=1 pkg-config --silence-errors --libs-only-L $(HDF5)))
HDF5_LIBRARY := $(firstword $(wildcard $(HDF5_FOLDERS:=/libhdf5.so) $(shell $(CC) -print-file-name=libhdf5.so)))
HDF5_SONAME := $(if $(HDF5_LIBRARY),$(shell objdump -p $(HDF5_LIBRARY) | sed -n 's/^ *SONAME *//p'))
LANGUAGE += $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags $(HDF5))) -DBH_HDF5_SONAME='"$(HDF5_SONAME)"'

# With Open MPI at hand, a second program serves runs and sweeps under mpirun.
MPI_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags ompi-c 2>/dev/null))
MPI_LIBS := $(shell pkg-config --libs ompi-c 2>/dev/null)
PROGRAMS := $(BUILD)/bioheat $(if $(MPI_LIBS),$(BUILD)/bioheat-mpi)

# From version 7, SUNDIALS has a core library, and if it was built with MPI, all its headers and its context need MPI.
ifeq ($(filter SUNDIALS_VERSION_MAJOR=6,$(FACTS)),)
LIBS += -lsundials_core
ifneq ($(filter SUNDIALS_MPI_ENABLED=1,$(FACTS)),)
LANGUAGE += $(MPI_FLAGS)
LIBS += $(MPI_LIBS)
endif
endif

# hypre too is loaded when a run needs it, and brings MPI. It has no pkg-config file. HYPRE_LIBRARY= leaves it out.
HYPRE_INCLUDE ?= /usr/include/hypre
HYPRE_LIBRARY ?= $(shell $(CC) -print-file-name=libHYPRE.so)
HYPRE_SONAME := $(if $(and $(MPI_LIBS),$(wildcard $(HYPRE_INCLUDE)/HYPRE.h),$(wildcard $(HYPRE_LIBRARY))),$(shell \
	objdump -p $(HYPRE_LIBRARY) | sed -n 's/^ *SONAME *//p'))
HYPRE_FLAGS := $(MPI_FLAGS) -isystem $(HYPRE_INCLUDE) -DBH_HYPRE_SONAME='"$(HYPRE_SONAME)"'
HYPRE_SOURCES := $(patsubst %,src/linear/%.c,multigrid hypre_library mpi_start)
LEFT_OUT := $(if $(HYPRE_SONAME),src/linear/multigrid_absent.c,$(HYPRE_SOURCES))

LIBRARY_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/% $(LEFT_OUT),$(wildcard src/*/*.c src/*/*/*.c)))
CLI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/team_%,$(wildcard src/cli/*.c)))

VALIDATION_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard validation/*.c))
TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))

# The quick set leaves out the tests that repeat a check over many grids, seeds or failures, and those that install.
LONG_TESTS := $(patsubst %,$(BUILD)/tests/test_%,accuracy cell_errors cell_studies convergence library random stability)
QUICK_TESTS := $(filter-out $(LONG_TESTS),$(TESTS))
PROGRAM_TESTS := $(wildcard tests/test_*.py)
QUICK_PROGRAM_TESTS := tests/test_failures.py tests/test_layering.py

.PHONY: all clean test test-systems quick unit-tests sanitize sanitize-quick lint lint-python lint-warnings lint-layout format figures measurements mutations bench fuzz install deb
.DELETE_ON_ERROR:
.SECONDARY:
all: $(PROGRAMS) $(BUILD)/libbioheat.a $(BUILD)/libbioheat.so $(BUILD)/bioheat.1.in

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(HYPRE_SOURCES:%.c=$(BUILD)/%.o): LANGUAGE += $(HYPRE_FLAGS)

# One object whose internal names are local, so that the archive too exports only bioheat_*. Its stamp lets the
# programs with and without MPI go on from each other's checkpoints.
$(BUILD)/libbioheat.a: $(LIBRARY_OBJECTS)
	$(LD) -r $^ -o $(BUILD)/libbioheat.o
	sha256sum < $(BUILD)/libbioheat.o | head -c 32 > $(BUILD)/stamp
	objcopy --wildcard --keep-global-symbol='bioheat_*' --update-section .bioheat_stamp=$(BUILD)/stamp $(BUILD)/libbioheat.o
	$(RM) $@
	$(AR) rcs $@ $(BUILD)/libbioheat.o

$(BUILD)/libbioheat.so: $(LIBRARY_OBJECTS)
	$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script=src/exports.map $^ $(LIBS) -o $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

$(BUILD)/bioheat: $(CLI_OBJECTS) $(BUILD)/src/cli/team_absent.o $(BUILD)/libbioheat.a
	$(LINK) $^ $(LIBS) -o $@

$(BUILD)/src/cli/team_mpi.o: LANGUAGE += $(MPI_FLAGS)
$(BUILD)/bioheat-mpi: $(CLI_OBJECTS) $(BUILD)/src/cli/team_mpi.o $(BUILD)/libbioheat.a
	$(LINK) $^ $(LIBS) $(MPI_LIBS) -o $@

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(BUILD)/tests/support.o $(VALIDATION_OBJECTS) $(LIBRARY_OBJECTS)
	$(LINK) $^ -lcmocka $(LIBS) -o $@

$(BUILD)/tests/test_seam: $(BUILD)/tests/compartments.o
$(BUILD)/tests/test_elliptic: $(BUILD)/tests/lattices.o
$(BUILD)/tests/test_formula $(BUILD)/tests/test_features: $(BUILD)/tests/formulas.o
$(BUILD)/tests/test_library: LIBS += -lsuitesparseconfig -Wl,--wrap=calloc,--wrap=realloc

IMAGE_SOURCES := $(wildcard src/base/*.c src/input/images/*.c) src/input/image.c src/input/decode.c src/output/nifti.c
$(BUILD)/tests/image_dump: $(BUILD)/tests/image_dump.o $(IMAGE_SOURCES:%.c=$(BUILD)/%.o)
	$(LINK) $^ -Wl,--as-needed $(LIBS) -o $@

# A program with an MPI of its own, and the same as a build without hypre has it.
HOST_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,tests/mpi_host.c tests/lattices.c $(wildcard src/base/*.c) \
	$(patsubst %,src/linear/%.c,diffusion diffusion_lu elliptic snapshot sparse sparse_lu subspace))
$(BUILD)/tests/mpi_host.o: LANGUAGE += $(MPI_FLAGS)
$(BUILD)/tests/mpi_host: $(HYPRE_SOURCES:%.c=$(BUILD)/%.o)
$(BUILD)/tests/mpi_host_without_hypre: $(BUILD)/src/linear/multigrid_absent.o
$(BUILD)/tests/mpi_host $(BUILD)/tests/mpi_host_without_hypre: $(HOST_OBJECTS)
	$(LINK) $^ -Wl,--as-needed $(LIBS) $(MPI_LIBS) -o $@

$(BUILD)/locale/de_DE.UTF-8:
	@mkdir -p $(@D)
	localedef -i de_DE -f UTF-8 $@

$(BUILD)/tests/%.run: $(BUILD)/tests/% $(BUILD)/locale/de_DE.UTF-8
	LOCPATH=$(BUILD)/locale OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} $<

# The tests throw their results away, so these need not reach the disk.
%.run: export BIOHEAT_FLUSH ?= 0

unit-tests: $(TESTS:=.run)

%.py.run: %.py all
	cd tests && BUILD=$(abspath $(BUILD)) $(PYTHON) -m unittest $(notdir $<)

$(BUILD)/tests/faulty_disk.so: tests/faulty_disk.c
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) -fPIC -shared $< -o $@

tests/test_disk.py.run: $(BUILD)/tests/faulty_disk.so
tests/test_image_files.py.run: $(BUILD)/tests/image_dump
tests/test_mpi_start.py.run: $(BUILD)/tests/mpi_host $(BUILD)/tests/mpi_host_without_hypre

# The longest start first, so that no core idles at the end.
test: $(patsubst %,tests/test_%.py.run,manual ranks ranks_files install files) $(BUILD)/tests/test_library.run \
	$(PROGRAM_TESTS:=.run) unit-tests

test-systems: $(patsubst %,%.run,$(wildcard tests/systems_*.py))

quick: $(QUICK_TESTS:=.run) $(QUICK_PROGRAM_TESTS:=.run)

SANITIZED = $(MAKE) BUILD=$(BUILD)/sanitize SIMD=avx2 CFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
sanitize:
	+$(SANITIZED) unit-tests

# The sanitizers slow the comparisons with KLU most. Leaks after a failed allocation show only in `make sanitize`.
sanitize-quick:
	+$(SANITIZED) $(patsubst $(BUILD)/%,$(BUILD)/sanitize/%.run,$(filter-out %/test_solvers,$(QUICK_TESTS)))

$(BUILD)/libclosed_forms.so: $(wildcard validation/*.[ch])
	$(CC) $(LANGUAGE) $(CFLAGS) -fPIC -shared $(filter %.c,$^) $(LIBRARY_PATHS) -lgsl -lm -o $@

figures: $(BUILD)/bioheat $(BUILD)/libclosed_forms.so
	$(PYTHON) -m validation.figures $(BUILD)

measurements: $(BUILD)/bioheat
	$(PYTHON) -m validation.measurements $(BUILD)

mutations:
	+$(PYTHON) tools/mutate/mutate.py $(BUILD) $(NAMES)

# The peers write no files, so ours are not flushed to the disk either.
bench: $(PROGRAMS)
	BIOHEAT_FLUSH=0 SIMD=$(SIMD) $(if $(SIMD),OPENBLAS_CORETYPE=Haswell) $(PYTHON) tools/bench/bench.py $< $(PARTS)

FUZZ_COMPILE = clang $(filter-out -fopenmp,$(LANGUAGE)) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
$(BUILD)/fuzz/readers: tests/fuzz_readers.c $(wildcard src/base/* src/formula/* src/input/*.[ch] src/input/*/* \
		src/scenario/*.[ch] src/scenario/*/*)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $(filter %.c,$^) $(LIBS) -lgomp -o $@

# The fuzzer of images stands in for images/file.c, so that it opens no file.
$(BUILD)/fuzz/images: tests/fuzz_images.c $(filter-out %/file.c,$(IMAGE_SOURCES)) $(wildcard src/input/images/*.h)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $(filter %.c,$^) $(LIBS) -lgomp -o $@

fuzz: $(BUILD)/fuzz/readers $(BUILD)/fuzz/images
	for fuzzer in $^; do PYTHON=$(PYTHON) tools/fuzz $$fuzzer $(FUZZ_SECONDS) || exit; done

$(BUILD)/bioheat.1.in: $(BUILD)/bioheat packaging/bioheat.1.in packaging/make-man
	packaging/make-man $< > $@

FILL = sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(strip $(LIBRARY_PATHS) $(LIBS))|'
ROOT = "$(DESTDIR)$(PREFIX)"
LIBRARIES = "$(DESTDIR)$(LIBDIR)"
PYTHONDIR ?= $(shell $(PYTHON) packaging/python_folder.py "$(PREFIX)" 2>/dev/null || echo "$(PREFIX)/lib/python3/dist-packages")
PACKAGE = "$(DESTDIR)$(PYTHONDIR)/bioheat"
install: all
	install -D -t $(ROOT)/bin $(PROGRAMS)
	install -D -m 644 -t $(LIBRARIES) $(BUILD)/libbioheat.a $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $(LIBRARIES)/libbioheat.so
	install -d $(PACKAGE)
	for file in $(wildcard src/python/bioheat/*.py src/python/bioheat/py.typed); do \
		install -m 644 $$file $(PACKAGE) || exit; done
	ln -sfrT $(LIBRARIES)/$(SONAME) $(PACKAGE)/$(SONAME)
	install -D -m 644 -t $(ROOT)/include include/bioheat.h
	install -D -m 644 packaging/completion.bash $(ROOT)/share/bash-completion/completions/bioheat
	$(FILL) packaging/bioheat.pc.in | install -D -m 644 /dev/stdin $(LIBRARIES)/pkgconfig/bioheat.pc
	$(FILL) $(BUILD)/bioheat.1.in | install -D -m 644 /dev/stdin $(ROOT)/share/man/man1/bioheat.1
	for file in $(wildcard configs/*.cfg configs/*/*.* examples/*.*); do \
		install -D -m 644 $$file $(ROOT)/share/bioheat/$$file || exit; done
	for file in README.md $(wildcard docs/*.md docs/images/*); do \
		install -D -m 644 $$file $(ROOT)/share/doc/bioheat/$$file || exit; done
	@echo "The Python package is in $(PYTHONDIR); add that folder to PYTHONPATH if Python does not find it."

deb: all
	$(RM) -r $(BUILD)/deb
	$(MAKE) install DESTDIR=$(abspath $(BUILD))/deb PREFIX=/usr LIBDIR=/usr/lib PYTHONDIR=/usr/lib/python3/dist-packages
	packaging/make-deb $(BUILD)/deb $(VERSION) $(HDF5_SONAME) $(HYPRE_SONAME)

C_SOURCES := $(wildcard src/*/*.c src/*/*/*.c tests/*.c validation/*.c examples/*.c tools/*/*.c)
C_HEADERS := $(wildcard include/*.h src/*/*.h src/*/*/*.h tests/*.h validation/*.h)
PYTHON_SOURCES := $(wildcard tools/*/*.py validation/*/*.py examples/*.py packaging/*.py src/python/bioheat/*.py setup.py)
SHELL_SOURCES := .ci/run tools/bootstrap tools/fuzz packaging/make-deb packaging/make-man packaging/completion.bash

# The analyzer's budget of paths per function is cut to what CI has time for.
%.tidy: %
	@clang-tidy --quiet $< -- $(filter-out -fopenmp,$(LANGUAGE)) $(HYPRE_FLAGS) -Xclang -analyzer-config -Xclang max-nodes=40000 \
		2>&1 | { ! grep -v ' generated\.$$'; }

lint: lint-python lint-warnings lint-layout $(C_SOURCES:=.tidy)

lint-python:
	flake8 $(PYTHON_SOURCES) tests
	mypy $(PYTHON_SOURCES)

lint-warnings:
	$(CC) $(LANGUAGE) $(HYPRE_FLAGS) $(WARNINGS) -Werror -fsyntax-only $(C_SOURCES)

lint-layout:
	clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS)
	$(PYTHON) tools/lint/includes.py src
	shellcheck $(SHELL_SOURCES)

format:
	clang-format -i $(C_SOURCES) $(C_HEADERS)

clean:
	$(RM) -r $(BUILD)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/src/*/*/*.d)
