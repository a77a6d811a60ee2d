cwlVersion: "v1.2"
class: "CommandLineTool"
label: "ProteinNullLibrary 0.2.0"
doc: "Builds or extends a library of protein null distributions, for the inferred method of ProteinFDR."
baseCommand: "ProteinNullLibrary"
inputs:
  in:
    type: "File[]?"
    doc: "The samples to add, one file each: proteins with probabilities (idXML or protXML), or PSMs with PEPs. With -null, give one sample."
    inputBinding:
      prefix: "-in"
  in_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'in'."
    inputBinding:
      prefix: "-in"
  "null":
    type: "File[]?"
    doc: "Searches of the same spectra against the databases from PermuteDatabase, each processed like the input. Their decoys show how absent proteins score (the null distribution). Without these searches, the input's own decoys are used. Prefer a raw -score here: PEPs that were fitted to each search apart make the p-values slightly too small."
    inputBinding:
      prefix: "-null"
  null_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'null'."
    inputBinding:
      prefix: "-null"
  library:
    type: "File?"
    doc: "A library to extend. Leave it empty to start one."
    inputBinding:
      prefix: "-library"
  out:
    type: "string"
    doc: "The new library; it may replace -library."
    inputBinding:
      prefix: "-out"
  names:
    type: "string[]?"
    doc: "A name for each sample. By default, that of its file."
    inputBinding:
      prefix: "-names"
  reference:
    type: "string?"
    doc: "The name of the sample with which all samples are compared. By default it is the library's reference, or else the first sample."
    inputBinding:
      prefix: "-reference"
  loss:
    type: ["null", {"type": "enum", "symbols": ["auto", "squared", "huber"]}]
    doc: "How the regression weighs the samples: huber gives an odd sample less weight than squared does. The choice auto keeps the library's setting, and is squared for a new library."
    default: "auto"
    inputBinding:
      prefix: "-loss"
  bins:
    type: "int?"
    doc: "The number of bins of protein probability in a new library. A library that is extended keeps its own."
    default: 334
    inputBinding:
      prefix: "-bins"
  protein_score:
    type: ["null", {"type": "enum", "symbols": ["auto", "input", "best_peptide", "product"]}]
    doc: "How a protein is scored. The choice input keeps the file's own scores and groups. The choices best_peptide and product infer the proteins from the PSMs, and score each by 1 minus the PEP of its best peptide, or by 1 minus the product of its peptides' PEPs. The default is input if the file has protein scores, and otherwise best_peptide."
    default: "auto"
    inputBinding:
      prefix: "-protein_score"
  shared_peptides:
    type: ["null", {"type": "enum", "symbols": ["discard", "razor"]}]
    doc: "When proteins are inferred, a peptide of several protein groups counts for none (discard), or for the one with the most peptides (razor). With razor, an absent protein can be accepted on another protein's peptide."
    default: "discard"
    inputBinding:
      prefix: "-shared_peptides"
  decoy_string:
    type: "string?"
    doc: "The text that marks a decoy protein's accession, such as DECOY_. Leave it empty to go by the file's decoy labels or, if there are none, by the usual tags."
    inputBinding:
      prefix: "-decoy_string"
  chimeric:
    type: "boolean?"
    doc: "Keep each of a spectrum's peptides, and not only its best hit. Use it only if the engine searched for co-isolated peptides, as Sage's chimera option, MSFragger's DDA+ mode and CHIMERYS do."
    default: false
    inputBinding:
      prefix: "-chimeric"
  score:
    type: "string?"
    doc: "Infer the proteins from this PSM score, in place of the PEP. Leave it empty to use the PEP."
    inputBinding:
      prefix: "-score"
  score_direction:
    type: ["null", {"type": "enum", "symbols": ["auto", "higher", "lower"]}]
    doc: "Whether a higher or a lower score is better. Set it only if the file does not say, or says it wrongly."
    default: "auto"
    inputBinding:
      prefix: "-score_direction"
  columns:
    type: "string[]?"
    doc: "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence."
    inputBinding:
      prefix: "-columns"
  decoy_ratio:
    type: "double?"
    doc: "The number of decoy sequences searched for each target sequence."
    default: 1.0
    inputBinding:
      prefix: "-decoy_ratio"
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
  out_file:
    type: "File"
    outputBinding:
      glob: "$(inputs.out)"
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
