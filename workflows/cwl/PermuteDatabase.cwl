cwlVersion: "v1.2"
class: "CommandLineTool"
label: "PermuteDatabase 0.2.0"
doc: "Writes target-plus-shuffled protein databases for the permutation method of ProteinFDR."
baseCommand: "PermuteDatabase"
inputs:
  in:
    type: "File"
    doc: "The target proteins."
    inputBinding:
      prefix: "-in"
  out:
    type: "string[]?"
    doc: "The databases to write, one permutation for each name. Give either this or -out_dir."
    inputBinding:
      prefix: "-out"
  out_dir:
    type: "string?"
    doc: "Folder for as many databases as -permutations says, named after the input."
    inputBinding:
      prefix: "-out_dir"
  permutations:
    type: "int?"
    doc: "Number of shuffled databases."
    default: 20
    inputBinding:
      prefix: "-permutations"
  seed:
    type: "int?"
    doc: "Seed of the shuffles. The same seed gives the same databases."
    default: 1
    inputBinding:
      prefix: "-seed"
  decoy_string:
    type: "string?"
    doc: "The prefix of the shuffled proteins' accessions."
    default: "DECOY_"
    inputBinding:
      prefix: "-decoy_string"
  log:
    type: "string?"
    doc: "File to which the messages of the run are appended."
    inputBinding:
      prefix: "-log"
  debug:
    type: "int?"
    doc: "With 1 or more, the log also gives the parameters, the time of each step and the origin of an error."
    default: 0
    inputBinding:
      prefix: "-debug"
  threads:
    type: "int?"
    doc: "Number of processor cores that the tool may use; 0 means all."
    default: 1
    inputBinding:
      prefix: "-threads"
  no_progress:
    type: "boolean?"
    doc: "Do not report progress."
    default: false
    inputBinding:
      prefix: "-no_progress"
  force:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; no check is switched off by it."
    default: false
    inputBinding:
      prefix: "-force"
  test:
    type: "boolean?"
    doc: "Accepted as in every OpenMS tool; results do not depend on it."
    default: false
    inputBinding:
      prefix: "-test"
outputs:
  out_files:
    type: "File[]?"
    outputBinding:
      glob: "$(inputs.out)"
  out_dir_folder:
    type: "Directory?"
    outputBinding:
      glob: "$(inputs.out_dir)"
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
