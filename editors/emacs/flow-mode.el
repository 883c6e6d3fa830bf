;;; flow-mode.el --- Edit proofs with flows, checked by flowls  -*- lexical-binding: t; -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1") (eglot "1.9"))
;; SPDX-License-Identifier: MIT

;;; Commentary:

;; A major mode for .flow files, which starts the flowls server through Eglot.

;;; Code:

(require 'eglot)

(defgroup flow nil
  "Separation-logic proofs with flows."
  :group 'languages)

(defcustom flow-server-program "flowls"
  "The flowls binary."
  :type 'string)

(defcustom flow-server-settings '(:method "auto" :unfoldDepth 3 :solverBudget 10 :runs t)
  "The settings that the server starts with."
  :type 'plist)

(defcustom flow-mode-hook '(eglot-ensure)
  "Hook run on entering `flow-mode'."
  :type 'hook)

(defvar flow-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?/ ". 124b" table)
    (modify-syntax-entry ?* ". 23" table)
    (modify-syntax-entry ?\n "> b" table)
    (dolist (operator '(?- ?+ ?< ?> ?= ?& ?| ?\\))
      (modify-syntax-entry operator "." table))
    table))

(defconst flow--font-lock-keywords
  `(("@\\(?:pre-\\)?[[:alpha:]]+\\|#\\(?:name\\|dialect\\)\\_>" . font-lock-preprocessor-face)
    (,(regexp-opt '("struct" "def" "inline" "if" "else" "while" "do" "loop" "choose" "atomic"
                    "break" "return" "skip" "assume" "assert" "in")
                  'symbols)
     . font-lock-keyword-face)
    ;; These are names too, where nothing of their form follows.
    ("\\_<\\(for\\) *(.*;" 1 font-lock-keyword-face)
    ("\\_<\\(continue\\) *;" 1 font-lock-keyword-face)
    ("\\_<\\(const\\|enum\\|ghost\\) +[[:alpha:]_]" 1 font-lock-keyword-face)
    ("\\_<\\(multiset\\) +[[:alpha:]_}]" 1 font-lock-type-face)
    (,(regexp-opt '("void" "bool" "int" "nat" "data_t" "thread_t" "flow_t") 'symbols)
     . font-lock-type-face)
    (,(regexp-opt '("true" "false" "NULL" "nullptr" "MIN" "MAX" "INF" "ZERO" "UNLOCKED" "SELF") 'symbols)
     . font-lock-constant-face)
    (,(regexp-opt '("Obj" "Fresh" "Shared" "old" "result" "malloc" "CAS" "__lock__" "__unlock__"
                    "_flow" "_inflow")
                  'symbols)
     . font-lock-builtin-face)
    ;; These words are not reserved, so only their context tells.
    ("\\_<\\(forall\\|assertFlow\\|assumeFlow\\)\\s-*(" 1 font-lock-builtin-face)
    ("\\_<\\(Path\\)\\s-*\\[" 1 font-lock-builtin-face)
    ("@writes\\s-+\\(nothing\\)\\_>" 1 font-lock-keyword-face)))

;;;###autoload
(define-derived-mode flow-mode prog-mode "Flow"
  "Major mode for separation-logic proofs with flows."
  (setq-local comment-start "// "
              font-lock-defaults '(flow--font-lock-keywords)
              indent-tabs-mode nil
              tab-width 4))

(defun flow--server-contact (&rest _)
  "Tell Eglot how to start flowls."
  (list flow-server-program "lsp" :initializationOptions flow-server-settings))

(add-to-list 'eglot-server-programs '(flow-mode . flow--server-contact))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.flow\\'" . flow-mode))

(provide 'flow-mode)
;;; flow-mode.el ends here
