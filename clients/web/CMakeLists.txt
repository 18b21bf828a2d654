find_program(MYOLOOP_NPM npm REQUIRED)
find_program(MYOLOOP_NODE node REQUIRED)

set(page ${PROJECT_BINARY_DIR}/share/myoloop/web)
set(packages ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/* static/* ${PROJECT_SOURCE_DIR}/proto/myoloop/*.proto)

add_custom_command(OUTPUT ${packages}
  COMMAND ${MYOLOOP_NPM} ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel error
  COMMAND ${CMAKE_COMMAND} -E touch ${packages}
  DEPENDS package-lock.json
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} COMMENT "Installing the page's packages" VERBATIM)
add_custom_command(OUTPUT ${page}/app.js ${page}/app.css ${page}/index.html ${page}/icon.svg ${page}/licences.txt
  COMMAND ${MYOLOOP_NODE} build.mjs ${page}
  DEPENDS ${packages} ${sources} build.mjs tsconfig.json
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} COMMENT "Bundling the tablet's page" VERBATIM)
add_custom_target(myoloop_web ALL DEPENDS ${page}/app.js)

# The server looks for the page relative to itself.
install(DIRECTORY ${page}/ DESTINATION share/myoloop/web COMPONENT server)
