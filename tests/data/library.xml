<?xml version="1.0" encoding="UTF-8"?>
<library name="Ink &amp; Paper">
  <!-- ground floor -->
  <shelf id="fiction">
    <book isbn="101" year="1851"><title>Moby-Dick</title><author>Melville</author><price>12.50</price></book>
    <book isbn="102" year="1862"><title>Les Misérables</title><author>Hugo</author><price>18</price></book>
  </shelf>
  <shelf id="science">
    <book isbn="201" year="1859">
      <title>On the Origin of Species</title>
      <author>Darwin</author>
      <price>9.75</price>
      <note><![CDATA[worn, "as is" & <cheap>]]></note>
    </book>
  </shelf>
  <?sort title?>
</library>
