lib_sources += files()

# Functions of strings.
