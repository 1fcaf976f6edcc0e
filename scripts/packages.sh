# shellcheck shell=bash
# The packages that the other scripts need.

# A C compiler for ufbx, Vulkan with Mesa's drivers (lavapipe draws where there is no GPU), and what a window loads.
run_packages=(gcc libc6-dev libvulkan1 mesa-vulkan-drivers libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0 libxrandr2)
# A display of the tests' own, what drives it, and Vulkan's validation layer.
# shellcheck disable=SC2034
test_packages=("${run_packages[@]}" xvfb xdotool vulkan-validationlayers)

# ESLint, the library that drives Chromium, and three.js for a benchmark.
install_web_tools() {
    command -v npm >/dev/null || scripts/install-packages npm
    npm --prefix web install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
}
