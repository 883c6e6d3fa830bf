;;; checks.el --- Uses flow-mode on the proofs in the home folder  -*- lexical-binding: t; -*-

(require 'ert)
(require 'flow-mode)

(setq flow-server-program (getenv "FLOWLS"))

(defun checks-await (what ready)
  "Let Emacs work until READY returns non-nil, and return that. Fail with WHAT after 30 s."
  (let ((deadline (+ (float-time) 30)) result)
    (while (not (setq result (funcall ready)))
      (when (> (float-time) deadline) (ert-fail (list what (flymake-diagnostics))))
      (accept-process-output nil 0.05))
    result))

(defun checks-visit (name body)
  "Visit the file NAME in `flow-mode', with a server of its own, and call BODY."
  (with-current-buffer (find-file-noselect (expand-file-name name "~"))
    (unless (string-suffix-p ".flow" name) (flow-mode))
    ;; Eglot waits for the end of a command, and Flymake for a window. Batch mode has neither.
    (run-hooks 'post-command-hook)
    (checks-await "no server" #'eglot-current-server)
    (flymake-start)
    (unwind-protect (funcall body)
      (set-buffer-modified-p nil)
      (eglot-shutdown (eglot-current-server) nil 30)
      (kill-buffer))))

(defun checks-go-to (text)
  (goto-char (point-min))
  (search-forward text)
  (goto-char (match-beginning 0)))

(ert-deftest flow-highlights-and-hovers ()
  (checks-visit
   "pipeline.flow"
   (lambda ()
     (should (eq major-mode 'flow-mode))
     (font-lock-ensure)
     (should (eq (get-text-property (checks-go-to "@requires") 'face) 'font-lock-preprocessor-face))
     (checks-await "no verdict" #'flymake-diagnostics)
     (checks-go-to "stage->busy = true;")
     (let* ((hover (jsonrpc-request (eglot-current-server) :textDocument/hover (eglot--TextDocumentPositionParams)))
            (text (eglot--hover-info (plist-get hover :contents))))
       (should (string-match-p "inflow" text))))))

(ert-deftest flow-fixes-a-frame-failure ()
  (checks-visit
   "pipeline.flow"
   (lambda ()
     (let ((failure (car (checks-await "no error" #'flymake-diagnostics))))
       (should (= (flymake-diagnostic-beg failure) (checks-go-to "source->next = sink;")))
       (should (string-match-p "does not own" (flymake-diagnostic-text failure)))
       (cl-letf (((symbol-function 'completing-read) (lambda (&rest _) "Add Obj(sink) to the precondition"))
                 (eglot-confirm-server-initiated-edits nil)
                 (last-nonmenu-event t))
         (call-interactively #'eglot-code-actions)))
     (checks-await "no edit" (lambda () (string-match-p "Obj(sink)" (buffer-string))))
     ;; This is what Eglot's idle timer does, and batch mode is never idle.
     (eglot--signal-textDocument/didChange)
     (checks-await "the error stays" (lambda () (null (flymake-diagnostics)))))))

(ert-deftest flow-passes-its-settings-on ()
  ;; Path replacement needs an idempotent sum, and this graph counts.
  (let ((flow-server-settings '(:method "new")))
    (checks-visit
     "detour.txt"
     (lambda ()
       (let ((open (car (checks-await "no warning" #'flymake-diagnostics))))
         (should (string-match-p "idempotent" (flymake-diagnostic-text open))))))))
