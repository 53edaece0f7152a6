# Writes the files of FOLDER to OUTPUT as the table that support/embedded.h declares.
file(GLOB names RELATIVE "${FOLDER}" "${FOLDER}/*")
set(arrays "")
set(rows "")
foreach(name IN LISTS names)
  string(MAKE_C_IDENTIFIER "file_${name}" array)
  file(READ "${FOLDER}/${name}" bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND arrays "static const unsigned char ${array}[] = {${bytes}0};\n")
  string(APPEND rows "    {\"${name}\", (const char *)${array}, sizeof ${array} - 1},\n")
endforeach()
file(WRITE "${OUTPUT}" "#include \"support/embedded.h\"\n${arrays}"
     "const struct embedded_file embedded_files[] = {\n${rows}    {NULL, NULL, 0},\n};\n")
