if exists('b:current_syntax')
  finish
endif

syntax keyword flowKeyword struct def inline if else while do loop choose atomic break return skip assume assert in
syntax keyword flowType void bool int nat data_t thread_t flow_t
syntax match flowType /\<multiset\ze\%(\s\+\h\|\s*}\)/
syntax keyword flowConstant true false NULL nullptr MIN MAX INF ZERO UNLOCKED SELF
syntax keyword flowBuiltin Obj Fresh Shared old result Contents malloc CAS __lock__ __unlock__ _flow _inflow
syntax match flowBuiltin /\<\%(forall\|once\|assertFlow\|assumeFlow\)\ze\s*(\|\<Path\ze\s*\[/
syntax match flowKeyword /\%(@writes\s\+\)\@<=nothing\>/
syntax match flowKeyword /\%(@linearizes\s\+\)\@<=\%(contains\|add\|remove\)\>/
syntax match flowKeyword /\<\%(for\ze\s*(.*;\|continue\ze\s*;\|enum\ze\s\+\h\w*\s*{\|\%(const\|ghost\)\ze\s\+\h\)/
syntax match flowAnnotation /@\%(pre-\)\=\h\w*\|#\%(name\|dialect\|sequential\)\>/
syntax match flowNumber /\<\d\+\>/
syntax region flowString start=/"/ end=/"\|$/
syntax match flowComment +//.*+ contains=@Spell
syntax region flowComment start=+/\*+ end=+\*/+ contains=@Spell

highlight default link flowKeyword Keyword
highlight default link flowType Type
highlight default link flowConstant Constant
highlight default link flowBuiltin Function
highlight default link flowAnnotation PreProc
highlight default link flowNumber Number
highlight default link flowString String
highlight default link flowComment Comment

let b:current_syntax = 'flow'
