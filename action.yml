name: lcdtrace
description: Checks recorded traces of an HD44780 character LCD against its datasheet and their snapshots

inputs:
  arguments:
    description: What to run lcdtrace with. Split at white space, with no quoting and no patterns.
    default: test --format github
  working-directory:
    description: Where to run it.
    default: .
  wheel:
    description: The path or URL of an lcdtrace wheel. Without one, the action's own source is compiled, which needs Rust.
    default: ""

runs:
  using: composite
  steps:
    - shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ARGUMENTS: ${{ inputs.arguments }}
        PACKAGE: ${{ inputs.wheel || github.action_path }}
      run: |
        folder=$(mktemp -d "$RUNNER_TEMP/lcdtrace.XXXXXX")
        install=(python3 -m pip install --quiet --disable-pip-version-check --target "$folder" --)
        if [[ -d $PACKAGE ]]; then
          # A firmware's repository sets Rust up for its microcontroller, in files that apply to every folder below
          # them, and perhaps in the job's environment. So build a copy outside it, for the host, with no flags.
          copy=$(mktemp -d "$RUNNER_TEMP/lcdtrace-source.XXXXXX")
          cp -R "$PACKAGE/." "$copy"
          (
            cd "$copy" || exit
            host=$(rustc -vV | sed -n 's/^host: //p')
            CARGO_BUILD_TARGET=$host CARGO_ENCODED_RUSTFLAGS="" "${install[@]}" .
          )
        else
          "${install[@]}" "$PACKAGE"
        fi
        read -r -a words <<<"${ARGUMENTS//$'\n'/ }"
        "$folder/bin/lcdtrace" "${words[@]}"
