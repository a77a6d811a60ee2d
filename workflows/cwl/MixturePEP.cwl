cwlVersion: "v1.2"
class: "CommandLineTool"
label: "MixturePEP 0.2.0"
doc: "Rescores identifications and estimates their error probabilities, with or without decoys."
baseCommand: "MixturePEP"
inputs:
  in:
    type: "File[]?"
    doc: "Search results, not yet filtered with or without decoys: idXML, idparquet, mzIdentML, pepXML, Mascot .dat, Percolator .pin or a table, plain or compressed. Several files are estimated together."
    inputBinding:
      prefix: "-in"
  in_list:
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    doc: "Any list of files and idparquet folders, in place of 'in'."
    inputBinding:
      prefix: "-in"
  out:
    type: "string[]?"
    doc: "The same identifications with their PEPs and q-values; nothing is filtered out. Give one file for each input, or one idXML or idparquet for all."
    inputBinding:
      prefix: "-out"
  out_table:
    type: "string?"
    doc: "A table with each spectrum's best hit."
    inputBinding:
      prefix: "-out_table"
  out_summary:
    type: "string?"
    doc: "The counts, parameters, fits and warnings, for scripts."
    inputBinding:
      prefix: "-out_summary"
  out_report:
    type: "string?"
    doc: "A web page that shows whether to trust the result."
    inputBinding:
      prefix: "-out_report"
  model:
    type: ["null", {"type": "enum", "symbols": ["auto", "parametric", "semisupervised", "semiparametric", "components", "adaptive"]}]
    doc: "auto picks by what the input holds, and says which. parametric needs no decoys. semisupervised is the same with decoys held as incorrect. semiparametric and components let the scores take any shape. adaptive also learns a better score from the file's other values, and usually finds the most."
    default: "auto"
    inputBinding:
      prefix: "-model"
  score:
    type: "string?"
    doc: "Name of the score or column that ranks the hits. Leave it empty for the search engine's best raw score; the log names the one chosen."
    inputBinding:
      prefix: "-score"
  score_direction:
    type: ["null", {"type": "enum", "symbols": ["auto", "higher", "lower"]}]
    doc: "Whether a higher or a lower score is better. Set it only if the file does not say, or says it wrongly."
    default: "auto"
    inputBinding:
      prefix: "-score_direction"
  decoy_string:
    type: "string?"
    doc: "The text that marks a decoy protein's accession, such as DECOY_. Leave it empty to use the file's labels, or else a usual tag."
    inputBinding:
      prefix: "-decoy_string"
  chimeric:
    type: "boolean?"
    doc: "Keep each of a spectrum's peptides, and not only its best hit. Use it only if the engine searched for co-isolated peptides, as Sage's chimera option, MSFragger's DDA+ mode and CHIMERYS do."
    default: false
    inputBinding:
      prefix: "-chimeric"
  main_score:
    type: ["null", {"type": "enum", "symbols": ["q-value", "pep", "keep"]}]
    doc: "Which result becomes the main score, the one that IDFilter cuts on. Choose pep before protein inference, or keep to leave the score as it is."
    default: "q-value"
    inputBinding:
      prefix: "-main_score"
  fdr:
    type: "double?"
    doc: "The false discovery rate at which the log, summary and report count identifications; 0.01 is 1 %."
    default: 0.01
    inputBinding:
      prefix: "-fdr"
  coefficients:
    type: "string[]?"
    doc: "A fixed discriminant to use in place of a single score: each term as NAME=WEIGHT, or NAME@CHARGE=WEIGHT for one charge, such as xcorr=1.5 deltacn=4 intercept=-3."
    inputBinding:
      prefix: "-coefficients"
  factors:
    type: "string[]?"
    doc: "What counts as evidence besides the score, where the file has it: the number of enzymatic termini, the missed cleavages and the precursor mass error. Choose none for the score alone."
    default: ["termini", "missed_cleavages", "mass_error"]
    inputBinding:
      prefix: "-factors"
  incorrect:
    type: ["null", {"type": "enum", "symbols": ["auto", "gamma", "gumbel"]}]
    doc: "For parametric and semisupervised: the distribution of incorrect scores. auto takes the one that fits better."
    default: "auto"
    inputBinding:
      prefix: "-incorrect"
  keep_scale:
    type: "boolean?"
    doc: "For parametric and semisupervised: do not compress a long tail of good scores, even if that fits better."
    default: false
    inputBinding:
      prefix: "-keep_scale"
  features:
    type: "string[]?"
    doc: "For adaptive: the only values of the file to learn from. Leave it empty for all that are safe to use."
    inputBinding:
      prefix: "-features"
  skip_features:
    type: "string[]?"
    doc: "For adaptive: values of the file not to learn from."
    inputBinding:
      prefix: "-skip_features"
  top_hits:
    type: "int?"
    doc: "For adaptive: how many of each spectrum's best hits are ranked anew."
    default: 5
    inputBinding:
      prefix: "-top_hits"
  min_psms:
    type: "int?"
    doc: "A charge with fewer target PSMs than this shares a model with its neighbour."
    default: 300
    inputBinding:
      prefix: "-min_psms"
  q_from:
    type: ["null", {"type": "enum", "symbols": ["auto", "pep", "decoys"]}]
    doc: "Whether q-values are the mean PEP, or come from counting decoys. auto counts decoys for adaptive, unless fewer than 500 PSMs are correct."
    default: "auto"
    inputBinding:
      prefix: "-q_from"
  decoy_ratio:
    type: "double?"
    doc: "The number of decoy sequences searched for each target sequence."
    default: 1.0
    inputBinding:
      prefix: "-decoy_ratio"
  bootstrap:
    type: "int?"
    doc: "How often each fit is repeated on resampled PSMs, for the summary and the report; 0 for never."
    default: 100
    inputBinding:
      prefix: "-bootstrap"
  seed:
    type: "int?"
    doc: "Sets the cross-validation's folds and the bootstrap. Do not pick the seed that accepts the most."
    default: 1
    inputBinding:
      prefix: "-seed"
  columns:
    type: "string[]?"
    doc: "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence."
    inputBinding:
      prefix: "-columns"
  log:
    type: "string?"
    doc: "File to which the messages of the run are appended."
    inputBinding:
      prefix: "-log"
  debug:
    type: "int?"
    doc: "1 or more also logs the parameters, the time of each step and the origin of an error."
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
    type: ["null", {"type": "array", "items": ["File", "Directory"]}]
    outputBinding:
      glob: "$(inputs.out)"
  out_table_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_table)"
  out_summary_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_summary)"
  out_report_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.out_report)"
  log_file:
    type: "File?"
    outputBinding:
      glob: "$(inputs.log)"
