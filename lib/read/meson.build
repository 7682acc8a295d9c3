lib_sources += files('scope.c')

# The scanner.

# Inputs and libxml2.
