<mediawiki>
  <page><title>Oak</title><ns>0</ns><revision><text>A tree.</text></revision></page>
  <page><title>Talk:Oak</title><ns>1</ns><revision><text>Which tree?</text></revision></page>
  <page><title>Quercus</title><ns>0</ns><redirect title="Oak"/></page>
</mediawiki>
